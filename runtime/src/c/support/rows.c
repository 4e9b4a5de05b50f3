/* ---- Strings, arrays, collections and values of ADTs. Each is a row in `rows`: its length, then its elements. ---- */

static word *rows;
static size_t rows_size, rows_capacity;

#define LENGTH(row) rows[row]
#define ELEMENT(row, index) rows[(row) + 1 + (index)]

/* Like all that make a row, it gives -1 when memory is exhausted. */
static inline word new_row(word length, word element) {
  word row = (word)rows_size;
  if ((uint64_t)length >= ROW_WORDS - rows_size) return -1;
  rows_size += 1 + (size_t)length;
  if (rows_size > rows_capacity) rows = grow(rows, &rows_capacity, rows_size, sizeof(word));
  LENGTH(row) = length;
  for (word index = 0; index < length; index++) ELEMENT(row, index) = element;
  return row;
}

static inline word new_string(const char *text, size_t length) {
  word row = new_row((word)length, 0);
  for (size_t index = 0; row >= 0 && index < length; index++) ELEMENT(row, index) = (unsigned char)text[index];
  return row;
}

static inline void set_element(word row, word index, word element) { ELEMENT(row, index) = element; }

static inline word concat(word first, word second) {
  word row = new_row(LENGTH(first) + LENGTH(second), 0);
  for (word index = 0; row >= 0 && index < LENGTH(row); index++)
    ELEMENT(row, index) = index < LENGTH(first) ? ELEMENT(first, index) : ELEMENT(second, index - LENGTH(first));
  return row;
}

static inline word slice(word whole, word start, word end) {
  word row = new_row(end - start, 0);
  for (word index = start; row >= 0 && index < end; index++) ELEMENT(row, index - start) = ELEMENT(whole, index);
  return row;
}

static inline word range(word low, word high) {
  word row = new_row(low < high ? sub(high, low) : 0, 0);
  for (word index = 0; row >= 0 && index < LENGTH(row); index++) ELEMENT(row, index) = low + index;
  return row;
}

static inline word find(word row, word element) {
  word index = 0;
  while (index < LENGTH(row) && ELEMENT(row, index) != element) index++;
  return index;
}

static inline int order(const void *first, const void *second) {
  word a = *(const word *)first, b = *(const word *)second;
  return (a > b) - (a < b);
}

static inline word compare(word first, word second) {
  for (word index = 0; index < LENGTH(first) && index < LENGTH(second); index++)
    if (ELEMENT(first, index) != ELEMENT(second, index)) return order(&ELEMENT(first, index), &ELEMENT(second, index));
  return order(&LENGTH(first), &LENGTH(second));
}

/* Cuts the newest row short. */
static inline word shorten(word row, word length) {
  LENGTH(row) = length;
  rows_size = (size_t)(row + 1 + length);
  return row;
}

static inline word sorted(word source) {
  word row = concat(source, 0);
  if (row >= 0) qsort(&ELEMENT(row, 0), (size_t)LENGTH(row), sizeof(word), order);
  return row;
}

static inline word distinct(word source) {
  word row = sorted(source), kept = 0;
  if (row < 0) return row;
  for (word index = 0; index < LENGTH(row); index++)
    if (kept == 0 || ELEMENT(row, index) != ELEMENT(row, kept - 1)) ELEMENT(row, kept++) = ELEMENT(row, index);
  return shorten(row, kept);
}

static inline word filter(word source, word other, word wanted) {
  word row = concat(source, 0), kept = 0, partner = 0;
  if (row < 0) return row;
  for (word index = 0; index < LENGTH(row); index++) {
    while (partner < LENGTH(other) && ELEMENT(other, partner) < ELEMENT(row, index)) partner++;
    word found = partner < LENGTH(other) && ELEMENT(other, partner) == ELEMENT(row, index);
    partner += found;
    if (found == wanted) ELEMENT(row, kept++) = ELEMENT(row, index);
  }
  return shorten(row, kept);
}

static inline word occurrences(word row, word element) {
  word count = 0;
  for (word index = 0; index < LENGTH(row); index++) count += ELEMENT(row, index) == element;
  return count;
}

/* A map is its sorted keys, then their values. */
static inline word with_entry(word map, word key, word value) {
  word size = LENGTH(map) / 2, at = 0;
  while (at < size && ELEMENT(map, at) < key) at++;
  word added = at == size || ELEMENT(map, at) != key, row = new_row(2 * (size + added), 0);
  if (row < 0) return row;
  for (word index = 0; index < size; index++) {
    word to = index < at ? index : index + added;
    ELEMENT(row, to) = ELEMENT(map, index), ELEMENT(row, size + added + to) = ELEMENT(map, size + index);
  }
  ELEMENT(row, at) = key, ELEMENT(row, size + added + at) = value;
  return row;
}

static Pairs interned; /* a hash table of rows, each with the epoch in which it was last seen */

/* The entry of the row's elements, or the empty one where it would go. */
static inline Pair *interned_entry(word row) {
  uint64_t hash = 0;
  for (word index = 0; index <= LENGTH(row); index++) hash = (hash + (uint64_t)rows[row + index]) * 0x9E3779B97F4A7C15u;
  for (size_t index = (size_t)(hash >> 32);; index++) {
    Pair *entry = &interned.items[index & (interned.capacity - 1)];
    if (entry->key == 0 || compare(entry->key, row) == 0) return entry;
  }
}

static inline word intern(word row, word is_spare) {
  if (LENGTH(row) == 0) return 0;
  if (interned.count >= interned.capacity / 2) {
    Pairs old = interned;
    interned.capacity = old.capacity ? 2 * old.capacity : 1024;
    interned.items = calloc(interned.capacity, sizeof(Pair));
    if (!interned.items) exhausted();
    for (size_t index = 0; index < old.capacity; index++)
      if (old.items[index].key != 0) *interned_entry(old.items[index].key) = old.items[index];
    free(old.items);
  }
  Pair *entry = interned_entry(row);
  if (entry->key == 0) entry->key = row, interned.count++;
  if (is_spare && entry->key != row) rows_size = (size_t)row;
  return entry->key;
}

static inline word first_sight(word row, word epoch) {
  Pair *entry = interned_entry(row);
  word last = entry->value;
  entry->value = epoch;
  return last != epoch;
}

static inline word decimal(word number) {
  char text[24];
  return new_string(text, (size_t)sprintf(text, "%" PRId64, number));
}

static inline word hexadecimal(word number) {
  char text[12];
  return new_string(text, (size_t)sprintf(text, "%08" PRIX32, (uint32_t)number));
}

static inline word lowercase(word source) {
  word row = concat(source, 0);
  for (word index = 0; row >= 0 && index < LENGTH(row); index++)
    if (ELEMENT(row, index) >= 'A' && ELEMENT(row, index) <= 'Z') ELEMENT(row, index) += 'a' - 'A';
  return row;
}
