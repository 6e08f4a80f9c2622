/* Bad input gets an error code and a message that names the argument and the position. */
#include "support.h"

static int failures;

#define REFUSED(call, ...) refused(call, __LINE__, (const char *[]){__VA_ARGS__, NULL})

static void refused(pxn_error code, int line, const char **words) {
    const char *message = code == PXN_OK ? "(accepted)" : pxn_last_error();
    for (; *words; words++) {
        if (code != PXN_OK && strstr(message, *words)) continue;
        fprintf(stderr, "%s:%d: expected '%s' in: %s\n", __FILE__, line, *words, message);
        failures++;
    }
}

/* Solves, or returns the error of the first step that fails: values are checked when first read. */
static pxn_error finish(pxn_error code, pxn_problem *problem) {
    pxn_result *result = NULL;
    if (code == PXN_OK) code = pxn_solve(problem, &result);
    pxn_result_free(result);
    pxn_problem_free(problem);
    return code;
}

static pxn_error finish_square(pxn_error code, pxn_problem *problem) {
    if (code == PXN_OK) code = pxn_set_vector(problem, "y", (double[]){1, 2, 3, 4}, 4);
    if (code == PXN_OK) code = pxn_set_double(problem, "lambda", 0.1);
    return finish(code, problem);
}

typedef pxn_error constructor(int64_t, int64_t, int64_t, const int64_t *, const int64_t *,
                              const double *, int32_t, pxn_problem **);

static pxn_error square(constructor *make, int64_t nnz, const int64_t *starts,
                        const int64_t *indices, const double *values, int32_t base) {
    pxn_problem *problem = NULL;
    pxn_error code = make(4, 4, nnz, starts, indices, values, base, &problem);
    return finish_square(code, problem);
}

static void sparse(constructor *make) {
    const int64_t starts[] = {0, 2, 3, 5, 6}, indices[] = {0, 3, 1, 0, 2, 3};
    const double values[] = {1, 2, 3, 4, 5, 6};
    pxn_problem *problem;
    OK(square(make, 6, starts, indices, values, 0));

    REFUSED(make(-1, 4, 6, starts, indices, values, 0, &problem), "rows", "-1");
    REFUSED(make(4, -2, 6, starts, indices, values, 0, &problem), "cols", "-2");
    REFUSED(make(4, 4, 6, starts, indices, values, 0, NULL), "out", "null");
    REFUSED(square(make, 6, NULL, indices, values, 0), "starts", "null");
    REFUSED(square(make, 6, starts, NULL, values, 0), "indices", "null");
    REFUSED(square(make, 6, starts, indices, NULL, 0), "values", "null");
    REFUSED(square(make, -6, starts, indices, values, 0), "nnz", "-6");
    REFUSED(square(make, 5, starts, indices, values, 0), "starts[4]", "nnz");
    REFUSED(square(make, 6, starts, indices, values, 2), "index_base", "2");
    REFUSED(square(make, 6, starts, indices, values, 1), "starts[0]");
    REFUSED(square(make, 6, (int64_t[]){0, 3, 2, 5, 6}, indices, values, 0), "starts[2]");
    REFUSED(square(make, 6, (int64_t[]){0, 2, 3, INT64_MAX, 6}, indices, values, 0), "starts[");
    REFUSED(square(make, 6, starts, (int64_t[]){0, 3, 1, 0, 4, 3}, values, 0), "indices[4]");
    REFUSED(square(make, 6, starts, (int64_t[]){0, 3, -1, 0, 2, 3}, values, 0), "indices[2]", "-1");
    REFUSED(square(make, 6, starts, (int64_t[]){0, 3, 1, 0, 2, 1LL << 32}, values, 0), "indices[5]");
    REFUSED(square(make, 6, (int64_t[]){1, 3, 4, 6, 7}, indices, values, 1), "indices[0]");
    REFUSED(square(make, 6, starts, indices, (double[]){1, 2, 3, NAN, 5, 6}, 0), "values[3]", "NaN");
    REFUSED(square(make, 6, starts, indices, (double[]){1, INFINITY, 3, 4, 5, 6}, 0), "values[1]");
}

static void narrow_indices(void) {
    const int32_t starts[] = {0, 1, 2}, indices[] = {0, -7};
    const double values[] = {1, 2};
    pxn_problem *problem;
    REFUSED(pxn_problem_from_csr32(2, 2, 2, starts, indices, values, 0, &problem), "indices[1]", "-7");
    REFUSED(pxn_problem_from_csc32(2, 2, 2, starts, indices, values, 0, &problem), "indices[1]", "-7");
}

static void dense(int32_t layout, const char *row, const char *column) {
    double values[16] = {1, 2, 3};
    pxn_problem *problem;
    REFUSED(pxn_problem_from_dense(4, 4, NULL, layout, 4, &problem), "values", "null");
    REFUSED(pxn_problem_from_dense(4, 4, values, layout, 4, NULL), "out", "null");
    REFUSED(pxn_problem_from_dense(4, 4, values, layout, 3, &problem), "leading_dim", "3");
    REFUSED(pxn_problem_from_dense(4, 4, values, layout, INT64_MAX, &problem), "leading_dim");
    REFUSED(pxn_problem_from_dense(4, 4, values, 7, 4, &problem), "layout", "7");
    for (int infinite = 0; infinite <= 1; infinite++) {
        values[11] = infinite ? -INFINITY : NAN;
        pxn_error code = pxn_problem_from_dense(4, 4, values, layout, 4, &problem);
        REFUSED(finish_square(code, problem), row, column);
    }
}

static pxn_problem *ready_problem(void) {
    pxn_problem *problem = planted_problem();
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    return problem;
}

static pxn_error with_vector(const char *name, const double *values, int64_t length) {
    pxn_problem *problem = ready_problem();
    return finish(pxn_set_vector(problem, name, values, length), problem);
}

static void data(void) {
    REFUSED(with_vector("y", NULL, ROWS), "values", "null");
    REFUSED(with_vector("y", (double[ROWS]){1}, -1), "length", "-1");
    REFUSED(with_vector("y", (double[ROWS]){1}, ROWS - 1), "y", "18", "19");
    REFUSED(with_vector("y", (double[ROWS]){[7] = NAN}, ROWS), "y[7]", "NaN");
    REFUSED(with_vector("y", (double[ROWS]){[12] = INFINITY}, ROWS), "y[12]");
    REFUSED(with_vector("x0", (double[COLS]){1}, COLS - 1), "x0", "8", "9");
    REFUSED(with_vector("x0", (double[COLS]){[4] = NAN}, COLS), "x0[4]");
    REFUSED(finish(PXN_OK, planted_problem()), "lambda", "lambda_ratio");
}

/* After all these refusals the problem is as it was. */
static pxn_result *parameters(void) {
    pxn_problem *problem = ready_problem();
    pxn_result *result;
    REFUSED(pxn_set_double(NULL, "tol", 1), "problem", "null");
    REFUSED(pxn_set_double(problem, NULL, 1), "name", "null");
    REFUSED(pxn_set_string(problem, "loss", NULL), "value", "null");
    REFUSED(pxn_set_double(problem, "lamda", 1), "'lamda'", "'lambda'");
    REFUSED(pxn_set_double(problem, "\xff", 1), "name");
    REFUSED(pxn_set_string(problem, "loss", "logistik"), "logistik", "logistic");
    REFUSED(pxn_set_double(problem, "loss", 1), "loss");
    REFUSED(pxn_set_double(problem, "lambda", -1), "lambda", "-1");
    REFUSED(pxn_set_double(problem, "lambda", NAN), "lambda", "NaN");
    REFUSED(pxn_set_double(problem, "l1_ratio", 1.5), "l1_ratio", "1.5");
    REFUSED(pxn_set_double(problem, "max_iter", 2.5), "max_iter", "2.5");
    REFUSED(pxn_set_int(problem, "threads", -3), "threads", "-3");
    REFUSED(pxn_solve(NULL, &result), "problem", "null");
    REFUSED(pxn_solve(problem, NULL), "out", "null");
    REFUSED(pxn_solve_path(NULL, &result), "problem", "null");
    OK(pxn_solve(problem, &result));
    check_planted(result);
    pxn_problem_free(problem);
    return result;
}

static void results(pxn_result *result) {
    double value;
    const double *values;
    const char *text;
    int64_t length;
    REFUSED(pxn_result_double(NULL, "gap", &value), "result", "null");
    REFUSED(pxn_result_double(result, NULL, &value), "name", "null");
    REFUSED(pxn_result_double(result, "gap", NULL), "out", "null");
    REFUSED(pxn_result_double(result, "objectiv", &value), "'objectiv'", "'objective'");
    REFUSED(pxn_result_double(result, "x", &value), "x");
    REFUSED(pxn_result_string(result, "gap", &text), "gap");
    REFUSED(pxn_result_string(result, "status", NULL), "out", "null");
    REFUSED(pxn_result_vector(result, "x", NULL, &length), "data", "null");
    REFUSED(pxn_result_vector(result, "x", &values, NULL), "length", "null");
    pxn_result_free(result);
}

int main(void) {
    sparse(pxn_problem_from_csr);
    sparse(pxn_problem_from_csc);
    narrow_indices();
    dense(PXN_COLUMN_MAJOR, "row 3", "column 2");
    dense(PXN_ROW_MAJOR, "row 2", "column 3");
    data();
    results(parameters());
    return failures > 0;
}
