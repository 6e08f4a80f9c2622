/* What the library says of itself agrees with the header, and with what it accepts and returns. */
#include "support.h"

static void listed_defaults_can_be_set(void) {
    pxn_problem *problem = planted_problem();
    const char *name, *type, *value;
    int choices = 0;
    for (int64_t index = 0; index < pxn_parameter_count(); index++) {
        OK(pxn_parameter_info(index, "name", &name));
        OK(pxn_parameter_info(index, "type", &type));
        OK(pxn_parameter_info(index, "default", &value));
        if (strcmp(type, "choice") == 0 && *value && !strchr(value, ' ')) {
            OK(pxn_set_string(problem, name, value));
            choices++;
        }
        OK(pxn_unset(problem, name));
    }
    CHECK(choices >= 3);
    CHECK(pxn_parameter_info(pxn_parameter_count(), "name", &name) != PXN_OK);
    CHECK(pxn_parameter_info(-1, "name", &name) != PXN_OK);
    CHECK(pxn_parameter_info(0, "colour", &name) != PXN_OK);
    pxn_problem_free(problem);
}

static const char *listed_type(const char *wanted) {
    const char *name, *type = NULL;
    for (int64_t index = 0; index < pxn_result_count(); index++) {
        OK(pxn_result_info(index, "name", &name));
        if (strcmp(name, wanted) == 0) OK(pxn_result_info(index, "type", &type));
    }
    CHECK(type != NULL);
    return type;
}

static void every_result_is_listed_and_readable(void) {
    pxn_problem *problem = planted_problem();
    pxn_result *result;
    const char *name, *text;
    const double *data;
    int64_t index, length;
    OK(pxn_set_double(problem, "lambda", LAMBDA));
    OK(pxn_solve(problem, &result));
    for (index = 0;; index++) {
        OK(pxn_result_name(result, index, &name));
        if (name == NULL) break;
        if (strcmp(listed_type(name), "text") == 0) OK(pxn_result_string(result, name, &text));
        else OK(pxn_result_vector(result, name, &data, &length));
    }
    CHECK(index > 10);
    pxn_result_free(result);
    pxn_problem_free(problem);
}

int main(void) {
    int major, minor, patch;
    CHECK(sscanf(pxn_version(), "%d.%d.%d", &major, &minor, &patch) == 3);
    CHECK(pxn_abi_version() == PXN_ABI_VERSION);
    listed_defaults_can_be_set();
    every_result_is_listed_and_readable();
    return 0;
}
