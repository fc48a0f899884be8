/* A file system in memory that keeps only names and sizes, and fails the test on a request that a
 * real one would refuse. */
#pragma once

#include "agent/load/scratch.h"

typedef struct model_server model_server;

/* Holds the objects of `part`, which must be a whole file set, and gives them their handles. */
model_server *model_server_new(share *part);
void model_server_destroy(model_server **self);

/* Carries out the request, and sets its outcome and answer. */
void model_server_serve(model_server *self, request *call);

double model_server_bytes(const model_server *self);
double model_server_names(const model_server *self);
