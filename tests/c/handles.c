/* What is borrowed, what is copied, and what outlives what. */
#include "support.h"

static void results_outlive_their_problem_and_its_matrix(void) {
    double *values = malloc(ROWS * COLS * sizeof *values);
    CHECK(values != NULL);
    for (int k = 0; k < ROWS * COLS; k++) values[k] = entry(k % ROWS, k / ROWS);
    pxn_problem *problem;
    pxn_result *first, *second;
    OK(pxn_problem_from_dense(ROWS, COLS, values, PXN_COLUMN_MAJOR, ROWS, &problem));
    set_responses(problem);
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    OK(pxn_solve(problem, &first));
    OK(pxn_set_int(problem, "lambda", 1000));
    OK(pxn_solve(problem, &second));
    pxn_problem_free(problem);
    free(values);

    check_planted(first);
    CHECK(number(second, "lambda") == 1000 && number(second, "nonzeros") == 0);
    pxn_result_free(first);
    pxn_result_free(second);
}

static void parameters_are_copied(void) {
    char name[] = "loss", value[] = "squared";
    double y[ROWS];
    for (int row = 0; row < ROWS; row++) y[row] = response(row);
    pxn_problem *problem = planted_problem();
    pxn_result *result;
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    OK(pxn_set_string(problem, name, value));
    OK(pxn_set_vector(problem, "y", y, ROWS));
    name[0] = value[0] = '?';
    y[0] = NAN;
    OK(pxn_solve(problem, &result));
    check_planted(result);
    pxn_result_free(result);
    pxn_problem_free(problem);
}

int main(void) {
    results_outlive_their_problem_and_its_matrix();
    parameters_are_copied();
    pxn_problem_free(NULL);
    pxn_result_free(NULL);
    return 0;
}
