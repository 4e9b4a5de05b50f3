/* ---- Words, numbers, files and the program's arguments. ---- */

static int given_count;
static char **given;
static Pairs option_names;    /* names, with their kinds */
static Pairs option_pointers; /* the same names, with their pointers */

/* The row of the keys, which it frees. */
static inline word row_of_keys(Pairs *pairs, word failed) {
  word row = failed ? -1 : new_row((word)pairs->count, 0);
  for (size_t index = 0; row >= 0 && index < pairs->count; index++) ELEMENT(row, (word)index) = pairs->items[index].key;
  free(pairs->items);
  return row;
}

static inline int is_space(word code) { return code == ' ' || (code >= '\t' && code <= '\r'); }

static inline word words(word text) {
  Pairs found = {0};
  word last = 0;
  for (word start = 0, end = 0; last >= 0 && start < LENGTH(text); start = ++end) {
    while (end < LENGTH(text) && !is_space(ELEMENT(text, end))) end++;
    if (start < end) push(&found, last = slice(text, start, end), 0);
  }
  return row_of_keys(&found, last < 0);
}

static inline word number(word text, word base) {
  word sign = LENGTH(text) > 0 ? ELEMENT(text, 0) : 0, index = sign == '-' || sign == '+', value = 0;
  if (index == LENGTH(text)) return NO_NUMBER;
  for (; index < LENGTH(text); index++) {
    word code = ELEMENT(text, index), letter = code | 32;
    word digit = code >= '0' && code <= '9' ? code - '0' : letter >= 'a' && letter <= 'z' ? letter - 'a' + 10 : base;
    value = value * base + digit;
    if (digit >= base || value > (word)INT32_MAX + (sign == '-')) return NO_NUMBER;
  }
  return sign == '-' ? -value : value;
}

static inline word numbers(word texts, word base) {
  word row = new_row(LENGTH(texts), 0);
  for (word index = 0; row >= 0 && index < LENGTH(row); index++) ELEMENT(row, index) = number(ELEMENT(texts, index), base);
  return row;
}

static inline word lines(word path) {
  char name[4096];
  if (LENGTH(path) >= (word)sizeof name || find(path, 0) < LENGTH(path)) return 0;
  for (word index = 0; index < LENGTH(path); index++) name[index] = (char)ELEMENT(path, index);
  name[LENGTH(path)] = 0;
  FILE *file = fopen(name, "rb");
  if (!file) return 0;
  Pairs found = {0};
  word last = 0;
  while (last >= 0 && ungetc(getc(file), file) != EOF) push(&found, last = line_of(file), 0);
  word row = row_of_keys(&found, last < 0), is_unreadable = ferror(file);
  fclose(file);
  return is_unreadable ? 0 : row;
}

static inline word argument_count(void) { return given_count; }
static inline word argument(word index) { return new_string(given[index], strlen(given[index])); }

static inline void declare_option(word name, word kind, word pointer) {
  push(&option_names, name, kind);
  push(&option_pointers, name, pointer);
}

/* A name that starts with `-` needs no other. */
static inline word find_option(word text, word kind) {
  for (size_t count = option_names.count; LENGTH(text) > 0 && ELEMENT(text, 0) == '-' && count > 0; count--) {
    word name = option_names.items[count - 1].key, skipped = LENGTH(text) - LENGTH(name);
    if (option_names.items[count - 1].value == kind && (skipped == 0 || skipped == 1) &&
        memcmp(&ELEMENT(text, skipped), &ELEMENT(name, 0), (size_t)LENGTH(name) * sizeof(word)) == 0)
      return option_pointers.items[count - 1].value;
  }
  return 0;
}
