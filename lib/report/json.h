/* The statistics as JSON. docs/statistics.md describes every field. */
#ifndef APSIS_REPORT_JSON_H
#define APSIS_REPORT_JSON_H

#include "report/summary.h"

void json_write(FILE *out, const struct summary *summary);

#endif
