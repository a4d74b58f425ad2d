"""One question about the precursors of each of many targets, as a long job."""
