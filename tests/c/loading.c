/* Loading the library starts no thread, and neither does a small solve. Left to itself, OpenBLAS
 * starts one for each further core before main. */
#include "support.h"

static int threads(void) {
    FILE *status = fopen("/proc/self/status", "r");
    CHECK(status != NULL);
    char line[256];
    int count = 0;
    while (fgets(line, sizeof line, status)) sscanf(line, "Threads: %d", &count);
    fclose(status);
    return count;
}

int main(void) {
    CHECK(threads() == 1);

    pxn_problem *problem = planted_problem();
    pxn_result *result;
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    OK(pxn_solve(problem, &result));
    check_planted(result);
    CHECK(threads() == 1);

    pxn_result_free(result);
    pxn_problem_free(problem);
    return 0;
}
