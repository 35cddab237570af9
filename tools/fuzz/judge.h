/* The judge of a codestream: a decoder that is not ours. */
#ifndef FUZZ_JUDGE_H
#define FUZZ_JUDGE_H

#include "strip.h"

/* Requires that OpenJPEG reads the stream without a complaint and, if `exact`, that it finds the
 * strip's first `rows` rows there. */
void require_decodes(const byte_list *stream, const fuzz_strip *strip, uint32_t rows, bool exact);

#endif
