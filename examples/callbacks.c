/* Recovers three spikes among 64 numbers from 20 cosine measurements. No matrix is stored. */
#include <math.h>
#include <proxnewton.h>
#include <stdio.h>

enum { ROWS = 20, COLS = 64 };

static double wave(const int *frequencies, int row, int col) {
    return sqrt(2.0 / COLS) * cos(acos(-1) * frequencies[row] * (col + 0.5) / COLS);
}

/* Both callbacks find `out` filled with zeros. */
static int32_t forward(void *user, const double *x, double *out) {
    for (int row = 0; row < ROWS; row++)
        for (int col = 0; col < COLS; col++) out[row] += wave(user, row, col) * x[col];
    return 0;
}

static int32_t adjoint(void *user, const double *v, double *out) {
    for (int row = 0; row < ROWS; row++)
        for (int col = 0; col < COLS; col++) out[col] += wave(user, row, col) * v[row];
    return 0;
}

int main(void) {
    int frequencies[ROWS] = {1, 3, 4, 9, 11, 14, 18, 19, 23, 28, 30, 35, 37, 42, 46, 47, 53, 56, 60, 62};
    double signal[COLS] = {[5] = 2, [31] = -1, [50] = 0.25}, y[ROWS] = {0}, error = 0;
    forward(frequencies, signal, y);

    pxn_problem *problem = NULL;
    pxn_result *result = NULL;
    const double *x;
    int64_t length;
    int failed = pxn_problem_from_operator(ROWS, COLS, forward, adjoint, frequencies, &problem) ||
                 pxn_set_vector(problem, "y", y, ROWS) || pxn_set_string(problem, "loss", "equality") ||
                 pxn_solve(problem, &result) || pxn_result_vector(result, "x", &x, &length);
    if (failed) fprintf(stderr, "%s\n", pxn_last_error());
    for (int col = 0; !failed && col < COLS; col++) {
        if (fabs(x[col]) > 1e-5) printf("x[%d] = %.4f\n", col, x[col]);
        error = fmax(error, fabs(x[col] - signal[col]));
    }

    pxn_result_free(result);
    pxn_problem_free(problem);
    return failed || error > 1e-5;
}
