/* ---- Copies of the heap, for `old` expressions that cannot be evaluated ahead. ---- */

typedef struct {
  word *heap;
  Share *shares;
  size_t heap_size, heap_capacity, share_count, share_capacity, bequests;
} Past;

/* Past 0 is where the present waits while another is visited. */
static Past *pasts;
static size_t pasts_size = 1, pasts_capacity;
static word visited;

static inline word remember_heap(word number) {
  /* Who inherits later must not count in the copy. */
  if (heirs.count > 0) sweep();
  if (number == 0) {
    if (pasts_size >= pasts_capacity) pasts = grow(pasts, &pasts_capacity, pasts_size, sizeof(Past));
    number = (word)pasts_size++;
    pasts[number] = (Past){0};
  }
  Past *past = &pasts[number];
  past->heap_size = past->heap_capacity = heap_size, past->share_count = past->share_capacity = share_count;
  past->heap = realloc(past->heap, heap_size * sizeof(word));
  past->shares = realloc(past->shares, share_count * sizeof(Share));
  if (!past->heap || !past->shares) exhausted();
  memcpy(past->heap, heap, heap_size * sizeof(word));
  memcpy(past->shares, shares, share_count * sizeof(Share));
  return number;
}

/* Objects that did not exist yet are nobody's. */
static inline word visit_heap(word number) {
  word left = visited;
  if (number == left) return left;
  pasts[left] = (Past){heap, shares, heap_size, heap_capacity, share_count, share_capacity, heirs.count};
  Past past = pasts[visited = number];
  heap = past.heap, heap_capacity = past.heap_capacity, heirs.count = past.bequests;
  shares = past.shares, share_count = past.share_count, share_capacity = past.share_capacity;
  if (heap_size > heap_capacity) heap = grow(heap, &heap_capacity, heap_size, sizeof(word));
  memset(heap + past.heap_size, 0, (heap_size - past.heap_size) * sizeof(word));
  return left;
}

/* Drops this past, and those that were made after it. */
static inline void forget_heap(word number) {
  while (number != 0 && pasts_size > (size_t)number) {
    Past *past = &pasts[--pasts_size];
    free(past->heap), free(past->shares);
  }
}
