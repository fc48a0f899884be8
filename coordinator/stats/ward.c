#include "coordinator/stats/ward.h"

#include <math.h>
#include <string.h>

#include "common/memory.h"

/* The clusters by number. One that is not yet made, or has been merged, has no size. */
typedef struct {
    double *centres;
    size_t *sizes;
    size_t count, dimensions;
} clusters;

double ward_distance(const double *one, const double *other, size_t dimensions) {
    double sum = 0;
    for (size_t i = 0; i < dimensions; i++) {
        sum += (one[i] - other[i]) * (one[i] - other[i]);
    }
    return sqrt(sum);
}

static double *centre_of(const clusters *all, size_t index) {
    return all->centres + index * all->dimensions;
}

static ward_merge cheapest_merge(const clusters *all) {
    ward_merge best = {0};
    for (size_t i = 0; i < all->count; i++) {
        for (size_t j = i + 1; all->sizes[i] && j < all->count; j++) {
            if (all->sizes[j] == 0) {
                continue;
            }
            size_t size = all->sizes[i] + all->sizes[j];
            double height = sqrt(2 * (double)(all->sizes[i] * all->sizes[j]) / (double)size) *
                            ward_distance(centre_of(all, i), centre_of(all, j), all->dimensions);
            if (best.size == 0 || height < best.height) {
                best = (ward_merge){i, j, height, size};
            }
        }
    }
    return best;
}

static void join(clusters *all, ward_merge merge) {
    const double *left = centre_of(all, merge.left), *right = centre_of(all, merge.right);
    double weight = (double)all->sizes[merge.right] / (double)merge.size;
    for (size_t i = 0; i < all->dimensions; i++) {
        centre_of(all, all->count)[i] = left[i] + weight * (right[i] - left[i]);
    }
    all->sizes[merge.left] = all->sizes[merge.right] = 0;
    all->sizes[all->count++] = merge.size;
}

ward_merge *ward_cluster(const double *points, size_t count, size_t dimensions) {
    ward_merge *merges = memory_new(count, sizeof *merges);
    clusters all = {memory_new(2 * count * dimensions, sizeof(double)),
                    memory_new(2 * count, sizeof(size_t)), count, dimensions};
    for (size_t i = 0; i < count; i++) {
        memcpy(centre_of(&all, i), points + i * dimensions, dimensions * sizeof(double));
        all.sizes[i] = 1;
    }
    for (size_t i = 0; i + 1 < count; i++) {
        merges[i] = cheapest_merge(&all);
        join(&all, merges[i]);
    }
    free(all.centres);
    free(all.sizes);
    return merges;
}
