/* A coordinator's queue and pool, as text for a person. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void pool_view_queue(const json_t *queue, FILE *out);
void pool_view_pool(const json_t *hardware, FILE *out);
