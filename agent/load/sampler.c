#include "agent/load/sampler.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "common/memory.h"
#include "common/workload.h"

sampler sampler_make(const Msg__Distribution *distribution) {
    const Msg__Distribution *d = distribution;
    sampler values = {.distribution = d, .last_share = 1};
    if (d->family == MSG__DISTRIBUTION__FAMILY__WEIGHTED) {
        values.shares = memory_new(d->n_weights, sizeof(double));
        double total = weights_total(d->weights, d->n_weights), sum = 0;
        for (size_t i = 0; i < d->n_weights; i++) {
            sum += d->weights[i];
            values.shares[i] = sum / total;
        }
    } else if (d->family == MSG__DISTRIBUTION__FAMILY__PARETO) {
        values.last_share = gsl_cdf_pareto_P(d->max, d->shape, d->min);
    } else if (d->family == MSG__DISTRIBUTION__FAMILY__LOGNORMAL) {
        values.first_share = d->min > 0 ? gsl_cdf_lognormal_P(d->min, log(d->median), d->shape) : 0;
        values.last_share = gsl_cdf_lognormal_P(d->max, log(d->median), d->shape);
    }
    return values;
}

void sampler_free(sampler *values) {
    free(values->shares);
    values->shares = NULL;
}

static double weighted_value_at(const sampler *values, double share) {
    size_t first = 0, last = values->distribution->n_values - 1;
    while (first < last) {
        size_t middle = (first + last) / 2;
        if (values->shares[middle] > share) {
            last = middle;
        } else {
            first = middle + 1;
        }
    }
    return values->distribution->values[first];
}

double sampler_at(const sampler *values, double share) {
    const Msg__Distribution *d = values->distribution;
    double inner = values->first_share + share * (values->last_share - values->first_share);
    double value = 0;
    switch (d->family) {
    case MSG__DISTRIBUTION__FAMILY__WEIGHTED:
        return weighted_value_at(values, share);
    case MSG__DISTRIBUTION__FAMILY__UNIFORM:
        value = d->whole ? floor(d->min + share * (d->max - d->min + 1))
                         : d->min + share * (d->max - d->min);
        break;
    case MSG__DISTRIBUTION__FAMILY__PARETO:
        value = gsl_cdf_pareto_Pinv(inner, d->shape, d->min);
        break;
    case MSG__DISTRIBUTION__FAMILY__LOGNORMAL:
        value = gsl_cdf_lognormal_Pinv(inner, log(d->median), d->shape);
        break;
    default:
        return 1;
    }
    value = fmin(fmax(value, d->min), d->max);
    return d->per_load ? -value : value;
}
