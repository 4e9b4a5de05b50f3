/* ---- Input and output. ---- */

static int mid_line; /* whether the output so far lacks its last newline */

static inline void print_char(word code) { mid_line = putchar_unlocked((unsigned char)code) != '\n'; }
static inline void flush(void) { fflush(stdout); }

static inline void print(word row) {
  for (word index = 0; index < LENGTH(row); index++) print_char(ELEMENT(row, index));
}

static inline void print_int(word number) {
  char digits[20];
  int count = 0;
  if (number < 0) print_char('-');
  for (uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number; count == 0 || rest > 0; rest /= 10)
    digits[count++] = (char)('0' + rest % 10);
  while (count > 0) print_char(digits[--count]);
}

/* A prompt must appear before the program waits for the answer. */
static inline word at_end(void) {
  flush();
  return ungetc(getchar(), stdin) == EOF;
}

static inline word line_of(FILE *file) {
  word row = new_row(0, 0), length = 0;
  for (int code; row >= 0 && (code = getc(file)) != EOF && code != '\n'; length++) {
    if (new_row(0, 0) < 0) return -1;
    ELEMENT(row, length) = code;
  }
  return row < 0 ? row : shorten(row, length > 0 && ELEMENT(row, length - 1) == '\r' ? length - 1 : length);
}

static inline word read_line(void) { return line_of(stdin); }

static inline word stress(void) {
  const char *text = getenv("STRESS");
  if (!text || *text <= ' ') return 0;
  char *end;
  long long number = strtoll(text, &end, 10);
  return *end == 0 && number == wrap32(number) ? number : 0;
}
