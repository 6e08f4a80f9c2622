/* Cross-validate, save the fit, load it and predict. */
#include "support.h"

int main(void) {
    pxn_problem *problem = planted_problem();
    pxn_result *fit, *loaded, *prediction;
    OK(pxn_set_int(problem, "folds", ROWS));
    OK(pxn_set_vector(problem, "lambdas", (double[]){1e6, LAMBDA}, 2));
    OK(pxn_cross_validate(problem, &fit));
    check_planted(fit);
    CHECK(number(fit, "lambda_min") == LAMBDA);

    /* At the huge lambda every fold predicts zero. */
    double mean_square = 0, mean_error = 0;
    for (int row = 0; row < ROWS; row++) {
        mean_square += pow(response(row), 2) / ROWS;
        mean_error += pow(row_times(row, PLANTED) - response(row), 2) / ROWS;
    }
    CHECK(fabs(vector(fit, "cv_mean", 2)[0] - mean_square) < 1e-12 * mean_square);

    char path[] = "/tmp/proxnewton-model-XXXXXX";
    CHECK(close(mkstemp(path)) == 0);
    CHECK(pxn_load_model(path, &loaded) == PXN_ERROR_INVALID_DATA && loaded == NULL);
    OK(pxn_save_model(fit, path));
    OK(pxn_load_model(path, &loaded));
    CHECK(remove(path) == 0);
    CHECK(memcmp(vector(fit, "x", COLS), vector(loaded, "x", COLS), sizeof PLANTED) == 0);

    OK(pxn_predict(problem, loaded, 0, &prediction));
    for (int row = 0; row < ROWS; row++) {
        CHECK(fabs(vector(prediction, "mean", ROWS)[row] - row_times(row, PLANTED)) < 1e-4);
    }
    CHECK(fabs(number(prediction, "score") - mean_error) < 1e-4);
    pxn_result_free(prediction);

    CHECK(pxn_predict(problem, loaded, -1, &prediction) != PXN_OK && prediction == NULL);
    CHECK(pxn_predict(problem, loaded, 1, &prediction) == PXN_ERROR_INVALID_PARAMETER);
    CHECK(pxn_predict(problem, NULL, 0, &prediction) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_predict(NULL, loaded, 0, &prediction) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_cross_validate(NULL, &prediction) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_save_model(fit, NULL) == PXN_ERROR_NULL_POINTER);
    CHECK(pxn_load_model(path, &prediction) == PXN_ERROR_IO);

    pxn_result_free(loaded);
    pxn_result_free(fit);
    pxn_problem_free(problem);
    return 0;
}
