/* Problems from callbacks, from the built-in transforms, and from a function. */
#include "support.h"

typedef struct {
    int calls, failing_call;
} Tally;

static int32_t count(void *user) {
    Tally *tally = user;
    return ++tally->calls == tally->failing_call ? 42 : 0;
}

static int32_t forward(void *user, const double *x, double *out) {
    for (int row = 0; row < ROWS; row++) out[row] = row_times(row, x);
    return count(user);
}

static int32_t adjoint(void *user, const double *v, double *out) {
    for (int k = 0; k < ROWS * COLS; k++) out[k / ROWS] += entry(k % ROWS, k / ROWS) * v[k % ROWS];
    return count(user);
}

static int32_t evaluate(void *user, const double *x, double *value, double *gradient) {
    double slopes[ROWS];
    for (int row = 0; row < ROWS; row++) slopes[row] = (row_times(row, x) - response(row)) / ROWS;
    *value = objective(x, 0);
    return adjoint(user, slopes, gradient);
}

static int32_t hessian(void *user, const double *x, const double *direction, double *out) {
    (void)x;
    double changes[ROWS];
    for (int row = 0; row < ROWS; row++) changes[row] = row_times(row, direction) / ROWS;
    return adjoint(user, changes, out);
}

/* The fifth call fails; the same problem then gives the planted solution. */
static void fail_then_solve(pxn_problem *problem, Tally *tally) {
    pxn_result *result;
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    *tally = (Tally){0, 5};
    CHECK(pxn_solve(problem, &result) == PXN_ERROR_CALLBACK && !result && tally->calls == 5);
    CHECK(strstr(pxn_last_error(), "returned 42") != NULL);
    *tally = (Tally){0, 0};
    OK(pxn_solve(problem, &result));
    check_planted(result);
    CHECK(number(result, "products") == tally->calls);
    pxn_result_free(result);
    pxn_problem_free(problem);
}

static void check_solution(pxn_problem *problem, const double y[4], const double expected[4]) {
    pxn_result *result;
    OK(pxn_set_vector(problem, "y", y, 4));
    OK(pxn_set_string(problem, "loss", "equality"));
    OK(pxn_solve(problem, &result));
    CHECK(has_status(result, "converged"));
    for (int col = 0; col < 4; col++) CHECK(fabs(vector(result, "x", 4)[col] - expected[col]) < 1e-4);
    pxn_result_free(result);
    pxn_problem_free(problem);
}

int main(void) {
    pxn_problem *problem;
    Tally tally;
    OK(pxn_problem_from_operator(ROWS, COLS, forward, adjoint, &tally, &problem));
    set_responses(problem);
    fail_then_solve(problem, &tally);

    for (int newton = 0; newton < 2; newton++) {
        OK(pxn_problem_from_function(COLS, evaluate, newton ? hessian : NULL, &tally, &problem));
        OK(pxn_set_string(problem, "method", newton ? "assn" : "auto"));
        OK(pxn_set_double(problem, "tol", 1e-10));
        fail_then_solve(problem, &tally);
    }

    /* A flat 2 x 2 image has only its first coefficient, which is chosen second. */
    const int64_t chosen[] = {4, 1, 3, 2};
    OK(pxn_problem_from_dct(2, 2, 4, chosen, 1, &problem));
    check_solution(problem, (double[]){0, 6, 0, 0}, (double[]){3, 3, 3, 3});
    const double kernel[] = {0, 2, 1};
    OK(pxn_problem_from_convolution(4, 1, 3, 1, kernel, PXN_BOUNDARY_ZERO, &problem));
    check_solution(problem, (double[]){2, 1, 0, 6}, (double[]){1, 0, 0, 3});
    OK(pxn_problem_from_convolution(4, 1, 3, 1, kernel, PXN_BOUNDARY_PERIODIC, &problem));
    check_solution(problem, (double[]){5, 1, 0, 6}, (double[]){1, 0, 0, 3});

    CHECK(pxn_problem_from_operator(ROWS, COLS, forward, NULL, NULL, &problem) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_problem_from_operator(-1, COLS, forward, adjoint, NULL, &problem) == PXN_ERROR_INVALID_DATA);
    CHECK(pxn_problem_from_function(COLS, NULL, hessian, NULL, &problem) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_problem_from_dct(2, 2, 4, chosen, 0, &problem) == PXN_ERROR_INVALID_DATA);
    CHECK(pxn_problem_from_dct(2, 2, 4, NULL, 0, &problem) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_problem_from_convolution(4, 1, 3, 1, kernel, 7, &problem) == PXN_ERROR_INVALID_DATA && !problem);
    return 0;
}
