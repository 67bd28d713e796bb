/* What people paste from papers and programs, and how to write it here. A hint must never lead to a model that runs and
 * means something else. */
#ifndef TAUSCAN_HINTS_H
#define TAUSCAN_HINTS_H

#include "model/lexer.h"

/* Reads on to the end, and fails at the first token that belongs to LaTeX or to a programming language. */
void reject_other_notations(Lexer lexer);
/* For a name, a bracket or a prime that follows an operand. */
const char *hint_for_missing_operator(const Lexer *lexer);
/* For a name that the model does not define: "; ...", or "" if nothing is known of it. */
const char *hint_for_unknown_name(const char *name);

#endif
