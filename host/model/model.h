#ifndef TAUSCAN_MODEL_H
#define TAUSCAN_MODEL_H

#include "model/system.h"

bool model_is_xppaut(const tauscan_model *model);
/* Checks `draft` and, only if it is sound, makes it the model. */
void model_replace(Job *job, tauscan_model *model, const tauscan_model *draft);
/* As the model spells it. Fails if there is none. */
const char *model_parameter_named(Job *job, const tauscan_model *model, const char *name);
/* The same, but it may also be a variable, which then stands for its history. */
const char *model_settable_named(Job *job, const tauscan_model *model, const char *name);
/* A view of the model, in scratch memory, with these parameters set. */
const tauscan_model *model_with_values(Job *job, const tauscan_model *model, const char *const *names,
                                       const double *values, int count);
/* The node of an expression in the model's names, which may depend on `allowed`, and its system. */
System *model_resolve(Job *job, const tauscan_model *model, const char *text, unsigned allowed, Id *value);
/* The value that a parameter has when it is not varied; of an array, its first. */
double model_parameter_value(Job *job, const tauscan_model *model, const char *name);

#endif
