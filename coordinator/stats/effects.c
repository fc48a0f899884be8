#include "coordinator/stats/effects.h"

#include <float.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "common/memory.h"
#include "coordinator/stats/regression.h"

/* Anything under this part of the largest mean is rounding. */
#define ROUNDING 1e-11
#define LACK_OF_FIT_CHANCE 0.01
/* For an error that comes with a single measurement, as a search's does. */
#define STATED_FREEDOM 10.0
/* From Lenth, "Quick and easy analysis of unreplicated factorials". */
#define LENTH_SCALE 1.5
#define LENTH_TRIM 2.5

enum {
    /* With fewer, and enough effects, Lenth's method is the better guide. */
    RESIDUAL_FREEDOM_MIN = 3,
    LENTH_EFFECTS_MIN = 7,
    FOLDED_ROWS_MAX = 1024
};

static double freedom_of(const effects_data *data, size_t row) {
    return data->counts[row] > 1 ? data->counts[row] - 1 : STATED_FREEDOM;
}

/* The mean variance of one measurement, and its degrees of freedom. NaN unless most rows have one.
 */
static double pool_noise(const effects_data *data, double *freedom) {
    double sum = 0, known = 0;
    *freedom = 0;
    for (size_t i = 0; i < data->terms->size1; i++) {
        if (!isnan(data->errors[i])) {
            sum += data->errors[i] * data->errors[i] * data->counts[i];
            *freedom += freedom_of(data, i);
            known++;
        }
    }
    return 2 * known > (double)data->terms->size1 ? sum / known : NAN;
}

/* Each setting has its own noise, since a fast one usually varies far more than a slow one. The
 * degrees of freedom are Welch's. */
static void weigh_repeats(const effects_data *data, const regression *line, double noise,
                          size_t term, effect *into) {
    double variance = 0, spread = 0;
    gsl_vector_const_view inverse = gsl_matrix_const_row(line->inverse, term);
    for (size_t i = 0; i < data->terms->size1; i++) {
        gsl_vector_const_view row = gsl_matrix_const_row(data->terms, i);
        double weight = 0;
        gsl_blas_ddot(&inverse.vector, &row.vector, &weight);
        double part = 4 * weight * weight *
                      (isnan(data->errors[i]) ? noise / data->counts[i] : pow(data->errors[i], 2));
        variance += part;
        spread += part * part / (freedom_of(data, i) + 2);
    }
    into->error = into->noise_error = sqrt(variance);
    into->freedom = into->noise_freedom =
        spread > 0 ? fmax(variance * variance / spread - 2, 1) : 1;
}

static double lenth_error(const effect *effects, size_t count) {
    double *sizes = memory_new(count, sizeof *sizes);
    for (size_t i = 0; i < count; i++) {
        sizes[i] = fabs(effects[i].size);
    }
    gsl_sort(sizes, 1, count);
    double first = LENTH_SCALE * gsl_stats_median_from_sorted_data(sizes, 1, count);
    while (sizes[count - 1] > LENTH_TRIM * first) {
        count--;
    }
    double error = LENTH_SCALE * gsl_stats_median_from_sorted_data(sizes, 1, count);
    free(sizes);
    return error;
}

static double residual_of(const effects_data *data, const regression *line, size_t row) {
    double residual = data->means[row];
    for (size_t i = 0; i < data->terms->size2; i++) {
        residual -= line->coefficients[i] * gsl_matrix_get(data->terms, row, i);
    }
    return residual;
}

static bool are_mirrors(const gsl_matrix *terms, size_t one, size_t other) {
    size_t i = 1;
    while (i < terms->size2 && gsl_matrix_get(terms, one, i) == -gsl_matrix_get(terms, other, i)) {
        i++;
    }
    return i == terms->size2;
}

/* The part of the residual sum whose like may have leaked into the effects. If each row has its
 * mirror image, that is only the part in which the two differ. */
static double leaking_sum(const effects_data *data, const regression *line, double *freedom) {
    size_t rows = data->terms->size1;
    double sum = 0;
    for (size_t i = 0; i < rows; i++) {
        size_t mirror = rows <= FOLDED_ROWS_MAX ? 0 : rows;
        while (mirror < rows && !are_mirrors(data->terms, i, mirror)) {
            mirror++;
        }
        if (mirror == rows) {
            *freedom = (double)line->freedom;
            return line->residual_sum;
        }
        sum += pow((residual_of(data, line, i) - residual_of(data, line, mirror)) / 2, 2);
    }
    *freedom = floor((double)rows / 2) - (double)(data->terms->size2 - 1);
    return sum > ROUNDING * line->residual_sum ? sum : 0;
}

static bool passes_noise(double sum, double freedom, double noise, double noise_freedom) {
    double ratio = sum / freedom / noise;
    return sum > 0 && freedom > 0 &&
           (isinf(ratio) || gsl_cdf_fdist_Q(ratio, freedom, noise_freedom) < LACK_OF_FIT_CHANCE);
}

static double usual_margin(const effect *one) {
    return one->error * gsl_cdf_tdist_Pinv(0.975, one->freedom);
}

/* Interactions leak into the effects as much as into the spare columns, so there they are noise.
 * A column or two bound that loosely, and then Lenth's method may do better. */
static void widen(const regression *line, double variance, double freedom, size_t count,
                  effects_fit *fit) {
    effect small = {.error = lenth_error(fit->effects, count), .freedom = (double)count / 3};
    for (size_t i = 0; i < count; i++) {
        effect *one = &fit->effects[i];
        effect wide = {.error = 2 * sqrt(variance * gsl_matrix_get(line->inverse, i + 1, i + 1)),
                       .freedom = freedom};
        if (freedom < RESIDUAL_FREEDOM_MIN && count >= LENTH_EFFECTS_MIN &&
            usual_margin(&small) < usual_margin(&wide)) {
            wide = small;
        }
        if (usual_margin(&wide) > usual_margin(one)) {
            one->error = wide.error;
            one->freedom = wide.freedom;
            fit->is_widened = true;
        }
    }
}

static void find_errors(const effects_data *data, const regression *line, effects_fit *fit) {
    size_t count = data->terms->size2 - 1;
    double noise_freedom = 0, noise = pool_noise(data, &noise_freedom),
           freedom = (double)line->freedom;
    fit->source = !isnan(noise)                           ? ERROR_FROM_REPEATS
                  : line->freedom >= RESIDUAL_FREEDOM_MIN ? ERROR_FROM_RESIDUALS
                  : count >= LENTH_EFFECTS_MIN            ? ERROR_FROM_SMALL_EFFECTS
                  : line->freedom > 0                     ? ERROR_FROM_RESIDUALS
                                                          : ERROR_UNKNOWN;
    for (size_t i = 0; i < count; i++) {
        effect *one = &fit->effects[i];
        if (fit->source == ERROR_FROM_REPEATS) {
            weigh_repeats(data, line, noise, i + 1, one);
        } else if (fit->source == ERROR_FROM_RESIDUALS) {
            one->error = 2 * sqrt(line->residual_sum / freedom *
                                  gsl_matrix_get(line->inverse, i + 1, i + 1));
            one->freedom = freedom;
        } else if (fit->source == ERROR_FROM_SMALL_EFFECTS) {
            one->error = lenth_error(fit->effects, count);
            one->freedom = (double)count / 3;
        }
    }
    if (fit->source == ERROR_FROM_REPEATS) {
        noise /= gsl_stats_mean(data->counts, 1, data->terms->size1);
        fit->lacks_fit = passes_noise(line->residual_sum, freedom, noise, noise_freedom);
        double sum = leaking_sum(data, line, &freedom);
        if (passes_noise(sum, freedom, noise, noise_freedom)) {
            widen(line, sum / freedom, freedom, count, fit);
        }
    }
}

bool effects_estimate(const effects_data *data, effects_fit *fit) {
    size_t rows = data->terms->size1, count = data->terms->size2 - 1;
    double *ones = memory_new(rows, sizeof *ones), rounding = 0;
    for (size_t i = 0; i < rows; i++) {
        ones[i] = 1;
        rounding = fmax(rounding, ROUNDING * fabs(data->means[i]));
    }
    regression line;
    bool ok = regression_fit(data->terms, data->means, ones, &line);
    free(ones);
    if (!ok) {
        return false;
    }
    line.residual_sum =
        line.freedom > 0 && sqrt(line.residual_sum) > rounding ? line.residual_sum : 0;
    *fit = (effects_fit){
        line.coefficients[0], memory_new(count, sizeof(effect)),
        .unexplained = line.freedom == 0 ? NAN
                                         : line.residual_sum /
                                               fmax(gsl_stats_tss(data->means, 1, rows), DBL_MIN)};
    for (size_t i = 0; i < count; i++) {
        double size = 2 * line.coefficients[i + 1];
        fit->effects[i] = (effect){fabs(size) > rounding ? size : 0, NAN, NAN, NAN, NAN};
    }
    find_errors(data, &line, fit);
    regression_free(&line);
    return true;
}
