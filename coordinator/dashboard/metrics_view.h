/* A dashboard's figures in Prometheus's text format. docs/dashboard.md lists them. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* `live` is a coordinator's snapshot, `totals` is from glance_totals, and `trends` from
 * trends_read. Each may be NULL. Without `totals`, the history counts as unreadable. */
void metrics_view(const json_t *live, const json_t *totals, const json_t *trends, FILE *out);
