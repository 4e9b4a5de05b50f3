/* ---- Amounts, and fields that a specification splits. ---- */

/* An amount is a numerator, a bit for a wildcard, and 31 bits for the denominator less one. */
#define WHOLE ((word)1 << 32)
#define WILDCARD ((word)1 << 31)
#define TOO_FINE (-1)
#define GONE (-1)

static inline word numerator(word amount) { return amount >> 32; }
static inline word denominator(word amount) { return (amount & (WILDCARD - 1)) + 1; }

static inline word ratio(word above, word below) {
  uint64_t high = above < 0 ? -(uint64_t)above : (uint64_t)above, low = below < 0 ? -(uint64_t)below : (uint64_t)below;
  uint64_t divisor = high;
  for (uint64_t rest = low, next; rest != 0; divisor = rest, rest = next) next = divisor % rest;
  high /= divisor, low /= divisor;
  if (high > INT32_MAX || low > INT32_MAX) return TOO_FINE;
  return ((above < 0) == (below < 0) ? (word)high : -(word)high) * WHOLE + (word)(low - 1);
}

static inline word amount_sum(word a, word b) {
  word above = numerator(a) * denominator(b) + numerator(b) * denominator(a);
  return ratio(above, denominator(a) * denominator(b)) | ((a | b) & WILDCARD);
}

static inline word amount_product(word a, word b) {
  return ratio(numerator(a) * numerator(b), denominator(a) * denominator(b)) | (a > 0 && b > 0 ? (a | b) & WILDCARD : 0);
}

static inline word amount_order(word a, word b) {
  word first = numerator(a) * denominator(b), second = numerator(b) * denominator(a);
  return (first > second) - (first < second);
}

/* A field's shares are a list, newest frame first. Share 0 is nobody's, and is followed by those that are free. */
typedef struct { word owner, amount, credit, next; } Share;
typedef struct { size_t height; word address; Share share; } Loan;

static Share *shares;
static size_t share_count, share_capacity;
static Loan *loans;
static size_t loans_size, loans_capacity;

#define STAMP(address) heap[(address) + SHARED_FIELDS]
#define CLAIMED(address) heap[(address) + 2 * SHARED_FIELDS]

static inline word new_share(void) {
  if (share_count == share_capacity) shares = grow(shares, &share_capacity, share_count, sizeof(Share));
  shares[share_count] = (Share){0, 0, 0, 0};
  return (word)share_count++;
}

static inline word suffices(const Share *share, word wanted) {
  word order = amount_order(share->amount, wanted);
  return order > 0 || (order == 0 && (wanted & WILDCARD ? (share->amount & WILDCARD) != 0 : share->credit >= 0));
}

/* A debt swallows a wildcard. */
static inline word add_share(Share *share, word added, word credit) {
  word sum = amount_sum(share->amount, added), had_debt = share->credit < 0 || credit < 0;
  if (sum == TOO_FINE) return TOO_FINE;
  word is_whole = amount_order(sum, WHOLE) >= 0;
  share->credit += credit;
  if (is_whole && share->credit > 0) share->credit = 0;
  share->amount = is_whole || (had_debt && share->credit <= 0) ? sum & ~WILDCARD : sum;
  return 1;
}

/* Merges what the owner has inherited, and drops the shares of newer frames but for `other`; or none, for INT64_MAX. */
static inline word share_of(word address, word owner, word other, int creates) {
  word before = 0, at = heap[address], found = 0;
  for (word next; at != 0; at = next) {
    word holder = shares[at].owner = last_heir(shares[at].owner);
    next = shares[at].next;
    if (holder < owner && holder != GONE) break;
    if (holder == owner && found == 0) {
      found = before = at;
    } else if (holder > owner && (holder == other || other == INT64_MAX)) {
      before = at;
    } else {
      if (holder == owner) add_share(&shares[found], shares[at].amount, shares[at].credit);
      *(before ? &shares[before].next : &heap[address]) = next;
      shares[at].next = shares[0].next, shares[0].next = at;
    }
  }
  if (found == 0 && creates) {
    found = shares[0].next ? shares[0].next : new_share();
    shares[0].next = shares[found].next;
    shares[found] = (Share){owner, 0, 0, at};
    *(before ? &shares[before].next : &heap[address]) = found;
  }
  return found;
}

static inline word holds(word address, word wanted, word owner) {
  return suffices(&shares[share_of(address, owner, INT64_MAX, 0)], wanted);
}

static inline word claim_share(word address, word wanted, word owner, word epoch) {
  word total = STAMP(address) >= epoch ? amount_sum(CLAIMED(address), wanted) : wanted;
  STAMP(address) = now, CLAIMED(address) = total;
  return total == TOO_FINE ? TOO_FINE : holds(address, total, owner);
}

/* A wildcard that is taken from a fraction leaves a debt. One that is taken from a wildcard takes its credit along. */
static inline word take_share(word address, word taken, word giver, word heir, word *credit) {
  Share *share = &shares[share_of(address, giver, heir, 0)];
  if (!suffices(share, taken)) return 0;
  word rest = amount_sum(share->amount, amount_product(taken, -WHOLE));
  if (rest == TOO_FINE) return TOO_FINE;
  *credit = !(taken & WILDCARD) ? 0 : rest & WILDCARD ? share->credit : 1;
  share->amount = rest, share->credit -= *credit;
  return 1;
}

static inline word move_share(word address, word moved, word giver, word heir) {
  STAMP(address) = now;
  word credit = 0, taken = giver ? take_share(address, moved, giver, heir, &credit) : 1;
  if (taken != 1 || heir == 0) return taken;
  word share = share_of(address, heir, giver, 1);
  return add_share(&shares[share], moved, heir > giver ? credit : 0);
}

static inline word lend_share(word address, word lent, word owner) {
  STAMP(address) = now;
  word credit = 0, taken = take_share(address, lent, owner, 0, &credit);
  if (taken != 1) return taken;
  if (loans_size == loans_capacity) loans = grow(loans, &loans_capacity, loans_size, sizeof(Loan));
  loans[loans_size++] = (Loan){trail.count, address, {owner, lent, credit, 0}};
  save(0); /* so that a later exclusion frame starts higher */
  return 1;
}

static inline void repay(size_t height) {
  while (loans_size > 0 && loans[loans_size - 1].height >= height) {
    Loan loan = loans[--loans_size];
    word share = share_of(loan.address, loan.share.owner, 0, 1);
    add_share(&shares[share], loan.share.amount, loan.share.credit);
  }
}

static inline word settle_share(word stamp, word since, word epoch, word how, word owner) {
  word address = stamp - SHARED_FIELDS;
  if (heap[stamp] >= since) return 1;
  if (how == SETTLE_CLAIM_ASIDE) save(stamp), save(stamp + SHARED_FIELDS);
  if (how == SETTLE_WITHHOLD) lend_share(address, WILDCARD, owner);
  if (how == SETTLE_LEAK) move_share(address, WILDCARD, owner, 0);
  return how >= SETTLE_WITHHOLD || claim_share(address, WILDCARD, owner, epoch) == 1;
}

static inline void sweep_shares(void) {
  for (size_t index = 0; index < share_count; index++) shares[index].owner = last_heir(shares[index].owner);
}
