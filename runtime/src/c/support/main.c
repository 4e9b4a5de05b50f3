/* The program runs on a stack that the deepest recursion allowed cannot overflow. It is reserved, not committed. */
int main(int count, char **arguments) {
  given_count = count > 0 ? count - 1 : 0;
  given = arguments + 1;
  pthread_attr_t attributes;
  pthread_t thread;
  void *stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (stack == MAP_FAILED || pthread_attr_init(&attributes) || pthread_attr_setstack(&attributes, stack, STACK_BYTES) ||
      pthread_create(&thread, &attributes, run, NULL))
    exhausted();
  return pthread_join(thread, NULL);
}
