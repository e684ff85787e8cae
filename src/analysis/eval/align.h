/* The least-squares fit of one trajectory onto another. Private to the evaluation. */
#ifndef TANGO_EVAL_ALIGN_H
#define TANGO_EVAL_ALIGN_H

#include "eval/pairing.h"

/* Where several rotations fit equally, as on a straight path, it takes one of them. An estimate
 * that stands still keeps the scale 1. */
similarity align_pairs(const pose_pair *pairs, size_t count, eval_align kind);

#endif
