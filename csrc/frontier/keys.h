// Hashing and copying the sparse sweep's keys, which are a few words long.
#ifndef FRONTIER_KEYS_H
#define FRONTIER_KEYS_H

#include <stddef.h>
#include <stdint.h>

// Folds one more word into a hash, which starts at 0. The high bits are the well mixed ones.
static inline uint64_t hash_with(uint64_t hash, uint64_t word) {
  hash ^= word;
  return (hash ^ hash >> 32) * 0xd6e8feb86659fd93u;
}

// Calls function(words, ...), with a constant for the commonest sizes so that its loops unroll.
#define FOR_SIZE(function, words, ...)                                                             \
  ((words) == 1   ? function(1, __VA_ARGS__)                                                       \
   : (words) == 2 ? function(2, __VA_ARGS__)                                                       \
   : (words) == 3 ? function(3, __VA_ARGS__)                                                       \
   : (words) == 4 ? function(4, __VA_ARGS__)                                                       \
                  : function(words, __VA_ARGS__))

#endif
