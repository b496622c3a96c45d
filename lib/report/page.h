/* The run report: one page of HTML, with no script, that loads nothing. */
#ifndef APSIS_REPORT_PAGE_H
#define APSIS_REPORT_PAGE_H

#include "report/summary.h"

void page_write(FILE *out, const struct summary *summary);

#endif
