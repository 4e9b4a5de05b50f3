/* ---- How a run ends. ---- */

typedef enum { AS_INT, AS_BOOL, AS_REF, AS_ROW, AS_AMOUNT, AS_OPAQUE } Format;

/* `receiver` is the earlier value that this is a field of, or -1. */
typedef struct { const char *name; Format format; int receiver; } Shown;

/* A place where a run can stop or make a call. In a predicate there is no construct: the caller's is at fault. */
typedef struct {
  const char *member, *place;
  int status;
  const char *construct, *reason; /* without a reason, the first value is the message */
  const char *conjunct;
  int count;
  const Shown *shown;
} Site;

static const Site *site_at(int index);

/* For each activation, the site of the call that it waits for. */
static int callers[2 * MAX_DEPTH + 1];

static void show(FILE *file, word value, Format format) {
  if (format == AS_INT) fprintf(file, "%" PRId64 "\n", value);
  if (format == AS_BOOL) fputs(value ? "true\n" : "false\n", file);
  if (format == AS_REF && value == 0) fprintf(file, "%s\n", NULL_TEXT);
  if (format == AS_REF && value != 0) fprintf(file, "object %" PRId64 "\n", value / OBJECT_SIZE);
  if (format == AS_AMOUNT) fprintf(file, "%" PRId64 "/%" PRId64 "\n", numerator(value), denominator(value));
  if (format == AS_OPAQUE) fputs("not shown\n", file);
  if (format == AS_ROW) fprintf(file, "of length %" PRId64 "\n", LENGTH(value));
}

static inline void show_result(word value, Format format) {
  if (mid_line) print_char('\n');
  show(stdout, value, format);
}

static void show_stack(int depth, const Site *failed) {
  int count = 0;
  for (int level = depth; level == depth || level > 0; level--) {
    const Site *site = level == depth ? failed : site_at(callers[level]);
    if ((level == depth || site->construct) && ++count <= SHOWN_ACTIVATIONS)
      fprintf(stderr, "  in %s at %s\n", site->member, site->place);
  }
  if (count > SHOWN_ACTIVATIONS) fprintf(stderr, "  and %d more\n", count - SHOWN_ACTIVATIONS);
}

/* The site's values follow it. */
static FINAL void stop(int depth, int site, ...) {
  const Site *failed = site_at(site), *blamed = failed;
  for (int level = depth; !blamed->construct;) blamed = site_at(callers[--level]);
  word values[MAX_SHOWN] = {0};
  va_list arguments;
  va_start(arguments, site);
  for (int index = 0; index < failed->count + !failed->reason; index++) values[index] = va_arg(arguments, word);
  va_end(arguments);

  flush();
  fprintf(stderr, "%s: %s: ", blamed->place, failed->status == 3 ? "check failed" : "run-time error");
  if (*blamed->construct) fprintf(stderr, "%s ", blamed->construct);
  if (failed->reason) fputs(failed->reason, stderr);
  for (word index = 0; !failed->reason && index < LENGTH(values[0]); index++)
    fputc((unsigned char)ELEMENT(values[0], index), stderr);
  fputc('\n', stderr);
  const char *conjunct = failed->construct ? failed->conjunct : failed->place;
  if (conjunct) fprintf(stderr, "  stated at %s\n", conjunct);
  for (int index = 0; index < failed->count; index++) {
    const Shown *shown = &failed->shown[index];
    if (shown->receiver >= 0 && values[shown->receiver] == 0) continue;
    fprintf(stderr, "  where %s is ", shown->name);
    show(stderr, values[index], shown->format);
  }
  show_stack(depth, failed);
  _Exit(failed->status);
}
