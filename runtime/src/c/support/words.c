/* ---- Words. Every operator is total: the program tests first for what must not happen. ---- */

static inline word add(word a, word b) { return (word)((uint64_t)a + (uint64_t)b); }
static inline word sub(word a, word b) { return (word)((uint64_t)a - (uint64_t)b); }
static inline word mul(word a, word b) { return (word)((uint64_t)a * (uint64_t)b); }
static inline word add_fits(word a, word b) { return !__builtin_add_overflow(a, b, &a); }
static inline word sub_fits(word a, word b) { return !__builtin_sub_overflow(a, b, &a); }
static inline word mul_fits(word a, word b) { return !__builtin_mul_overflow(a, b, &a); }
static inline word quot(word a, word b) { return b == 0 ? 0 : b == -1 ? sub(0, a) : a / b; }
static inline word rem(word a, word b) { return b == 0 || b == -1 ? 0 : a % b; }
static inline word euclid_div(word a, word b) { return rem(a, b) >= 0 ? quot(a, b) : quot(a, b) - (b > 0 ? 1 : -1); }
static inline word euclid_mod(word a, word b) { return rem(a, b) >= 0 ? rem(a, b) : b > 0 ? rem(a, b) + b : rem(a, b) - b; }
static inline word wrap32(word a) { return (int32_t)(uint32_t)a; }
static inline word bit_and(word a, word b) { return wrap32(a & b); }
static inline word bit_or(word a, word b) { return wrap32(a | b); }
static inline word bit_xor(word a, word b) { return wrap32(a ^ b); }
static inline word shl(word a, word b) { return wrap32((uint32_t)a << (b & 31)); }
static inline word shr(word a, word b) { return wrap32(a) >> (b & 31); }

/* The machine has less memory than the limits allow. */
static RARE _Noreturn void exhausted(void) {
  fflush(stdout);
  fputs("run-time error: The system has no more memory.\n", stderr);
  _Exit(4);
}

/* Makes room for `needed` items in a block that has it for `*capacity`. */
static RARE void *grow(void *block, size_t *capacity, size_t needed, size_t item) {
  *capacity = needed < 512 ? 1024 : needed * 2;
  block = realloc(block, *capacity * item);
  if (!block) exhausted();
  return block;
}
