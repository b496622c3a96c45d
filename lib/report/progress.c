#include "report/progress.h"

#include "base/clock.h"
#include "core/merge.h"
#include "report/format.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define UPDATE_SPACING (200 * MILLISECOND)
#define REDRAW_SPACING (2 * MILLISECOND) /* so that frequent pauses do not flood the terminal */
#define LETTER_SPACING (50 * MILLISECOND)
#define FIRST_LOG_SPACING SECOND /* it doubles with each line */
#define LAST_LOG_SPACING (60 * SECOND)
#define RATE_SPAN (2 * SECOND)
#define USUAL_COLUMNS 80

struct work {
    uint64_t processed;
    uint64_t rolled_back;
};

struct mark {
    uint64_t at;
    double kept; /* events processed and not rolled back */
};

struct progress {
    double final_time;
    bool is_terminal;
    bool shares_terminal; /* with stdout */
    bool is_mid_line;     /* stdout's last line is unfinished */
    int drawn;            /* columns that the line now covers */
    uint64_t created;
    uint64_t started; /* at the first poll, or 0 */
    double start_time;
    uint64_t spacing;
    uint64_t next_update;
    uint64_t next_draw;
    struct mark marks[2]; /* the rate is measured from the first */
    char line[320];
    struct work works[]; /* process 0's: by rank, as last heard */
};

struct progress *progress_create(const struct kernel *k, bool even_in_log)
{
    if (k->rank == 0 && !even_in_log && !isatty(STDERR_FILENO))
        return NULL;
    const size_t ranks = k->rank == 0 ? (size_t)k->ranks : 0;
    struct progress *progress = memory_zeroed(1, sizeof *progress + ranks * sizeof(struct work));
    progress->is_terminal = isatty(STDERR_FILENO);
    progress->shares_terminal = progress->is_terminal && isatty(STDOUT_FILENO);
    progress->spacing = progress->is_terminal ? UPDATE_SPACING : FIRST_LOG_SPACING;
    progress->created = clock_now();
    return progress;
}

void progress_destroy(struct progress *progress)
{
    free(progress);
}

void progress_aim(struct progress *progress, double final_time)
{
    progress->final_time = final_time;
}

/* ---- The other processes ---- */

/* A letter would change the course of a simulated run, so there process 0 speaks of itself. */
static void tell(struct progress *progress, struct kernel *k, uint64_t now)
{
    if (now < progress->next_update || is_simulated(k))
        return;
    progress->next_update = now + LETTER_SPACING;
    const struct work work = {k->effort.processed, k->effort.rolled_back};
    post_send(&k->post, 0, TOPIC_PROGRESS, &work, sizeof work, NULL, 0);
}

void progress_receive(struct progress *progress, const struct letter *letter)
{
    progress->works[letter->source] = *(const struct work *)letter->data;
}

static struct work total_work(const struct progress *progress, const struct kernel *k)
{
    struct work total = {k->effort.processed, k->effort.rolled_back};
    for (int rank = 1; rank < k->ranks; rank++) {
        total.processed += progress->works[rank].processed;
        total.rolled_back += progress->works[rank].rolled_back;
    }
    return total;
}

/* ---- The text ---- */

static double recent_rate(struct progress *progress, struct mark now)
{
    struct mark *marks = progress->marks;
    if (now.at - marks[1].at >= RATE_SPAN) {
        marks[0] = marks[1];
        marks[1] = now;
    }
    return fmax(ratio(now.kept - marks[0].kept, seconds_of(now.at - marks[0].at)), 0);
}

static void compose(struct progress *progress, const struct kernel *k, uint64_t now)
{
    const double gvt = apsis_gvt();
    const double goal = progress->final_time > 0 ? progress->final_time : k->end_time;
    const double covered = gvt - progress->start_time;
    const double left = ratio(goal - gvt, covered) * seconds_of(now - progress->started);
    char done[64] = "";
    char forecast[64] = "";
    if (isfinite(goal))
        snprintf(done, sizeof done, " (%s)", PERCENT(ratio(gvt, goal)));
    if (isfinite(left) && left > 0)
        snprintf(forecast, sizeof forecast, ", %s left", SECONDS(ceil(left)));

    const struct work work = total_work(progress, k);
    const double kept = (double)(work.processed - work.rolled_back);
    snprintf(progress->line, sizeof progress->line,
             "apsis: GVT %s%s%s, %s events/s, %s efficiency%s", VTIME(gvt), done, forecast,
             AMOUNT(recent_rate(progress, (struct mark){now, kept})),
             PERCENT(1 - ratio((double)work.rolled_back, (double)work.processed)),
             is_simulated(k) ? " on process 0" : "");
}

/* ---- The terminal ---- */

/* The last column stays free: a line that wraps cannot be erased. */
static int usable_columns(void)
{
    struct winsize size;
    const bool is_known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return (is_known ? size.ws_col : USUAL_COLUMNS) - 1;
}

/* Carriage returns and spaces work on any terminal. */
static void draw(struct progress *progress)
{
    const int columns = usable_columns();
    const int cover = progress->drawn < columns ? progress->drawn : columns;
    const int written = fprintf(stderr, "\r%-*.*s", cover, columns, progress->line);
    fflush(stderr);
    progress->drawn = written > 0 ? written - 1 : 0;
}

void progress_clear(struct progress *progress)
{
    if (!progress->drawn)
        return;
    fprintf(stderr, "\r%*s\r", progress->drawn, "");
    fflush(stderr);
    progress->drawn = 0;
}

void progress_note_stdout(struct progress *progress, const char *bytes, size_t size)
{
    if (!progress->shares_terminal || !size)
        return;
    progress_clear(progress);
    progress->is_mid_line = bytes[size - 1] != '\n';
}

static void show(struct progress *progress, struct kernel *k, uint64_t now)
{
    const bool is_due = now >= progress->next_update;
    if (is_due) {
        const locale_t locale = locale_enter_c();
        compose(progress, k, now);
        locale_leave(locale);
        if (!progress->is_terminal)
            progress->spacing =
                2 * progress->spacing < LAST_LOG_SPACING ? 2 * progress->spacing : LAST_LOG_SPACING;
        progress->next_update = now + progress->spacing;
    }
    if (progress->is_mid_line || (progress->is_terminal && merge_awaits_action(k)))
        return;
    if (!progress->is_terminal || k->debug) {
        progress_clear(progress);
        if (is_due)
            fprintf(stderr, "%s\n", progress->line);
    } else if (is_due || (!progress->drawn && *progress->line && now >= progress->next_draw)) {
        if (progress->shares_terminal)
            merge_flush(k);
        draw(progress);
        progress->next_draw = now + REDRAW_SPACING;
    }
}

void progress_poll(struct progress *progress, struct kernel *k, uint64_t now)
{
    if (k->rank != 0) {
        tell(progress, k, now);
    } else if (progress->started) {
        show(progress, k, now);
    } else {
        progress->started = now;
        progress->start_time = k->start_time;
        progress->next_update = now + progress->spacing;
        const double kept = (double)(k->effort.processed - k->effort.rolled_back);
        progress->marks[0] = progress->marks[1] = (struct mark){now, kept};
    }
}

void progress_finish(struct progress *progress, const struct summary *summary)
{
    const double seconds = seconds_of(clock_now() - progress->created);
    fprintf(stderr, "%sapsis: GVT %s (done) in %s, %s events/s, %s efficiency\n",
            progress->is_mid_line ? "\n" : "", VTIME(summary->final_time), SECONDS(seconds),
            AMOUNT(ratio((double)summary->counts[COUNT_COMMITTED], seconds)),
            PERCENT(summary_efficiency(summary)));
}
