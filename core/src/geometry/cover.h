/* Finds the source faces that cover one face of the target. */
#ifndef WLSENOR_GEOMETRY_COVER_H
#define WLSENOR_GEOMETRY_COVER_H

#include "geometry/clip.h"
#include "geometry/sites.h"
#include "locate/locate.h"

/* Takes the part that one source face covers. */
typedef WlsenorStatus (*PartSink)(void *context, Index source_face, const Part *part);

/* One thread's search. */
typedef struct {
  const Locator *locator;
  const Shape *source;
  /* The source's cells, if one that the window holds needs no rule; else NULL. */
  const Sites *spared;
  int degree;
  PartSink sink;
  void *context;
  Index *queue;   /* faces */
  Index *seen_in; /* per source face: the last round that queued it; starts at 0 */
  Index round;
  Part part;

  /* Of the face in hand. */
  const Window *window;
  double share;
  Index num_touched;
} Cover;

/* `spots` are the face's centre and then its corners, as located on the source. */
WlsenorStatus cover_window(Cover *cover, const Window *window, const SamplePoint *const *spots,
                           int count, double enough);

#endif
