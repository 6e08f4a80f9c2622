/* Every way to hand over a matrix gives the planted solution, from arrays that cannot be written. */
#include "support.h"

static void solve_and_free(pxn_problem *problem) {
    pxn_result *result;
    set_responses(problem);
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    OK(pxn_solve(problem, &result));
    check_planted(result);
    pxn_result_free(result);
    pxn_problem_free(problem);
}

static const int32_t *narrowed(const int64_t *wide, int length) {
    int32_t narrow[2 * ROWS * COLS];
    for (int k = 0; k < length; k++) narrow[k] = (int32_t)wide[k];
    return guarded(narrow, length * sizeof *narrow);
}

/* With `messy`, each line is stored backwards, and twice over with half of each value. */
static void sparse(int by_rows, int base, int messy) {
    int lines = by_rows ? ROWS : COLS, across = by_rows ? COLS : ROWS, copies = 1 + messy, nnz = 0;
    int64_t starts[ROWS + 1] = {base}, indices[2 * ROWS * COLS];
    double values[2 * ROWS * COLS];
    for (int line = 0; line < lines; line++) {
        for (int k = 0; k < copies * across; k++) {
            int index = messy ? across - 1 - k % across : k;
            double value = by_rows ? entry(line, index) : entry(index, line);
            if (value == 0) continue;
            indices[nnz] = index + base;
            values[nnz++] = value / copies;
        }
        starts[line + 1] = nnz + base;
    }

    pxn_problem *problem;
    const double *kept = guarded(values, nnz * sizeof *values);
    OK((by_rows ? pxn_problem_from_csr : pxn_problem_from_csc)(
        ROWS, COLS, nnz, guarded(starts, (lines + 1) * sizeof *starts),
        guarded(indices, nnz * sizeof *indices), kept, base, &problem));
    solve_and_free(problem);
    OK((by_rows ? pxn_problem_from_csr32 : pxn_problem_from_csc32)(
        ROWS, COLS, nnz, narrowed(starts, lines + 1), narrowed(indices, nnz), kept, base, &problem));
    solve_and_free(problem);
}

/* The padding between lines is NaN, and there is none after the last. */
static void dense(int32_t layout, int padding) {
    int by_rows = layout == PXN_ROW_MAJOR, lines = by_rows ? ROWS : COLS;
    int across = by_rows ? COLS : ROWS, leading = across + padding;
    int length = lines * leading - padding;
    double values[2 * ROWS * COLS];
    for (int k = 0; k < length; k++) {
        int line = k / leading, index = k % leading;
        values[k] = index >= across ? NAN : by_rows ? entry(line, index) : entry(index, line);
    }
    pxn_problem *problem;
    const double *kept = guarded(values, length * sizeof *values);
    OK(pxn_problem_from_dense(ROWS, COLS, kept, layout, leading, &problem));
    solve_and_free(problem);
}

int main(void) {
    for (int by_rows = 0; by_rows <= 1; by_rows++) {
        for (int base = 0; base <= 1; base++) {
            sparse(by_rows, base, 0);
            sparse(by_rows, base, 1);
        }
    }
    for (int padding = 0; padding <= 3; padding += 3) {
        dense(PXN_COLUMN_MAJOR, padding);
        dense(PXN_ROW_MAJOR, padding);
    }
    return 0;
}
