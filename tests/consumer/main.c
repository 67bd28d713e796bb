#include "../../examples/onset.c" // NOLINT(bugprone-suspicious-include)
