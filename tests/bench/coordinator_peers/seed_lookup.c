/* Does what a local search does with history before its first trial: opens it to write, which
 * checks it, and reads the peaks that may seed the search. Prints how many there are. */
#include <stdio.h>
#include <stdlib.h>

#include "db/history.h"

int main(int argc, char **argv) {
    error err = {"usage: seed-lookup HISTORY ADDRESS"};
    history *store = argc == 3 ? history_open(argv[1], true, &err) : NULL;
    json_t *peaks = store ? history_peaks(store, argv[2], &err) : NULL;
    if (peaks) {
        printf("%zu\n", json_array_size(peaks));
    } else {
        fprintf(stderr, "%s\n", err.message);
    }
    json_decref(peaks);
    history_close(&store);
    return peaks ? EXIT_SUCCESS : EXIT_FAILURE;
}
