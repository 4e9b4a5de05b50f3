/* ---- Objects and their ownership. A reference is an index into `heap`; object 0 is null, and nobody owns it. ---- */

typedef struct { word key, value; } Pair;
typedef struct { Pair *items; size_t count, capacity; } Pairs;

static word *heap;
static size_t heap_size, heap_capacity;
static word now, fuel;
static Pairs trail; /* addresses, with the words that were there */
static Pairs reads; /* addresses of marks, with the stamps of the predicate instances that read their fields */
static Pairs heirs; /* a hash table: who has inherited from a frame that is gone */

#define AT(object, offset) heap[(object) + (offset)]

enum { SETTLE_CLAIM, SETTLE_CLAIM_ASIDE, SETTLE_WITHHOLD, SETTLE_LEAK };

static inline void repay(size_t height);
static inline word settle_share(word stamp, word since, word epoch, word how, word owner);
static inline void sweep_shares(void);

static inline word new_object(void) {
  size_t object = heap_size;
  if (object > (size_t)MAX_OBJECTS * OBJECT_SIZE) return -1;
  heap_size += OBJECT_SIZE;
  if (heap_size > heap_capacity) heap = grow(heap, &heap_capacity, heap_size, sizeof(word));
  memset(heap + object, 0, OBJECT_SIZE * sizeof(word));
  return (word)object;
}

static inline word tick(void) { return ++now; }
static inline void refuel(void) { fuel = FUEL; }
static inline word spend(void) { return --fuel >= 0; }

static inline void push(Pairs *stack, word key, word value) {
  if (stack->count == stack->capacity) stack->items = grow(stack->items, &stack->capacity, stack->count, sizeof(Pair));
  stack->items[stack->count++] = (Pair){key, value};
}

/* The entry of the owner, or the empty one where it would go. */
static inline Pair *bequest(word owner) {
  size_t index = (size_t)((uint64_t)owner * 0x9E3779B97F4A7C15u >> 32);
  for (;; index++) {
    Pair *entry = &heirs.items[index & (heirs.capacity - 1)];
    if (entry->key == owner || entry->key == 0) return entry;
  }
}

/* Shortens the chain of heirs on the way. */
static word last_heir(word owner) {
  while (heirs.count > 0) {
    Pair *entry = bequest(owner);
    if (entry->key == 0) break;
    Pair *next = bequest(entry->value);
    if (next->key == 0) return entry->value;
    owner = entry->value = next->value;
  }
  return owner;
}

static RARE word correct(word tag) { return heap[tag] = last_heir(heap[tag]); }

static inline word owns(word owner, word object, word offset) {
  return __builtin_expect(AT(object, offset) == owner, 1) || (HAS_HEIRS && correct(object + offset) == owner);
}

/* Corrects every tag, so that the bequests can be forgotten. */
static RARE void sweep(void) {
  for (size_t object = 0; object < heap_size; object += OBJECT_SIZE)
    for (int offset = FIRST_OWNER; offset < END_OF_OWNERS; offset++) AT(object, offset) = last_heir(AT(object, offset));
  for (size_t index = 0; index < trail.count; index++) trail.items[index].value = last_heir(trail.items[index].value);
  sweep_shares();
  for (heirs.capacity = 2048; heirs.capacity < (heap_size + trail.count) / 4;) heirs.capacity *= 2;
  free(heirs.items);
  heirs.items = calloc(heirs.capacity, sizeof(Pair));
  if (!heirs.items) exhausted();
  heirs.count = 0;
}

static inline void bequeath(word owner, word heir) {
  if (heirs.count >= heirs.capacity / 2) sweep();
  *bequest(owner) = (Pair){owner, heir};
  heirs.count++;
}

static inline word trail_height(void) { return (word)trail.count; }
static inline void save(word address) { push(&trail, address, heap[address]); }
static inline word read_count(void) { return (word)reads.count; }
static inline void note_read(word mark, word stamp) { push(&reads, mark, stamp); }

static inline void restore(word height, word stamp) {
  while (trail.count > (size_t)height) {
    Pair saved = trail.items[--trail.count];
    heap[saved.key] = saved.value;
    int is_amount = SHARED_FIELDS > 0 && saved.key % OBJECT_SIZE >= FIRST_STAMP + SHARED_FIELDS;
    if (stamp != 0 && !is_amount) note_read(saved.key, stamp);
  }
  if (SHARED_FIELDS > 0) repay((size_t)height);
}

/* False if another conjunct has claimed a field that was read. */
static inline word settle_reads(word count, word epoch, word how, word owner) {
  while (reads.count > (size_t)count) {
    Pair noted = reads.items[--reads.count];
    if (SHARED_FIELDS > 0 && noted.key % OBJECT_SIZE >= FIRST_STAMP) {
      if (!settle_share(noted.key, noted.value, epoch, how, owner)) return 0;
    } else if (heap[noted.key] < epoch) {
      if (how == SETTLE_CLAIM_ASIDE) save(noted.key);
      heap[noted.key] = noted.value;
    } else if (heap[noted.key] < noted.value) {
      return 0;
    }
  }
  return 1;
}
