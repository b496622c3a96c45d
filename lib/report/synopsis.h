/* The statistics in a few lines, for stderr. */
#ifndef APSIS_REPORT_SYNOPSIS_H
#define APSIS_REPORT_SYNOPSIS_H

#include "report/summary.h"

void synopsis_write(FILE *out, const struct summary *summary);

#endif
