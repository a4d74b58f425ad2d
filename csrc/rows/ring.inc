// One step round a ring of rows, for one kind of entry; entry.h gives the parameters.
//
// A ring needs a sweep for each starting pair of rows, so here the lanes are different starts. They
// all follow the same links, which for the narrow rows of a ring are fewer than the butterflies.

// Fills block[older row] from the nodes with this newest row. Returns whether any is not zero.
ALWAYS_INLINE bool gather_nodes(int stored_bits, const struct ll_source *source, int plane,
                                const struct ll_links *links, size_t batch, size_t newest,
                                Vector *block) {
  size_t line_bytes = (size_t)(SIDE * stored_bits / 8), last = links->source_starts[newest + 1];
  Bits seen = {0};
  for (size_t index = links->source_starts[newest]; index < last; index++) {
    size_t older = links->source_rows[index];
    size_t offset = batch * source->layer.newest_stride + links->source_nodes[index] * line_bytes;
    Vector line[GROUPS];
    // The next newest row will mostly want the next line.
    read_line(stored_bits, source, plane, offset, line_bytes, older, line);
    for (size_t group = 0; group < GROUPS; group++) {
      block[older * GROUPS + group] = line[group];
      seen |= (Bits)line[group];
    }
  }
  return any_bits(seen);
}

// Sums the block into the lines of the nodes [first, last). Returns their peak.
static double sum_edges(struct ll_links links, const Vector *block, size_t first, size_t last,
                        Vector *lines) {
  Vector peak = {0};
  for (size_t node = first; node < last; node++) {
    Vector sums[GROUPS] = {0};
    for (size_t edge = links.edge_starts[node], end = links.edge_starts[node + 1]; edge < end;
         edge++)
      for (size_t group = 0; group < GROUPS; group++)
        sums[group] = add(sums[group], block[(size_t)links.edge_rows[edge] * GROUPS + group]);
    for (size_t group = 0; group < GROUPS; group++) {
      lines[node * GROUPS + group] = sums[group];
      peak = peak_of(peak, sums[group]);
    }
  }
  return largest_lane(&peak, 1);
}

static double follow(const struct ll_source *shared_source, const struct ll_links *shared_links,
                     const struct ll_layer *next, size_t first, size_t last, void *scratch) {
  // Copies, so that stores through vectors force no reloads.
  struct ll_source source = *shared_source;
  struct ll_links links = *shared_links;
  forget_underflow();
  double peak = 0;
  for (size_t index = first; index < last; index++) {
    size_t batch = index >> next->width, newest = index - (batch << next->width);
    size_t first_node = links.node_starts[newest], last_node = links.node_starts[newest + 1];
    for (int plane = 0; first_node < last_node && plane < next->planes; plane++) {
      Vector *lines = (Vector *)tile_at(next, plane, batch, 0);
      if (FOR_STORED_BITS(gather_nodes, &source, plane, &links, batch, newest, scratch)) {
        double own_peak = sum_edges(links, scratch, first_node, last_node, lines);
        peak = larger(peak, layer_peak(own_peak, &source, next, plane));
      } else {
        memset(lines + first_node * GROUPS, 0, (last_node - first_node) * ROW_BYTES);
      }
    }
  }
  return has_underflowed() ? INFINITY : peak;
}
