#include <proxnewton.h>
#include <stdio.h>

int main(void) {
    /* A 4 x 3 matrix in compressed sparse rows, and its responses. */
    const int64_t starts[] = {0, 2, 3, 5, 6}, columns[] = {0, 2, 1, 0, 1, 2};
    const double values[] = {1, 2, 3, 4, 1, 2}, y[] = {-1, 0.1, 4, -2}, *x;
    pxn_problem *problem = NULL;
    pxn_result *result = NULL;
    const char *status;
    int64_t length;
    double gap;

    int failed = pxn_problem_from_csr(4, 3, 6, starts, columns, values, 0, &problem) ||
                 pxn_set_vector(problem, "y", y, 4) || pxn_set_double(problem, "lambda", 0.2) ||
                 pxn_solve(problem, &result) || pxn_result_string(result, "status", &status) ||
                 pxn_result_vector(result, "x", &x, &length) || pxn_result_double(result, "gap", &gap);
    if (failed) fprintf(stderr, "%s\n", pxn_last_error());
    else printf("%s: x = (%.3f, %.3f, %.3f), duality gap %.0e\n", status, x[0], x[1], x[2], gap);

    pxn_result_free(result);
    pxn_problem_free(problem);
    return failed;
}
