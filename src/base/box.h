/* Rectangles in the complex plane. */
#pragma once

#include "base/base.h"

typedef struct {
  double left, right, bottom, top;
} Box;

static const Box EMPTY_BOX = {INFINITY, -INFINITY, INFINITY, -INFINITY};
static const Box WHOLE_PLANE = {-INFINITY, INFINITY, -INFINITY, INFINITY};

static inline double BoxWidth(Box box)
{
  return box.right - box.left;
}

static inline double BoxHeight(Box box)
{
  return box.top - box.bottom;
}

static inline Complex BoxCentre(Box box)
{
  return (box.left + box.right) / 2 + I * (box.bottom + box.top) / 2;
}

static inline bool BoxHas(Box box, Complex s)
{
  return creal(s) >= box.left && creal(s) <= box.right && cimag(s) >= box.bottom && cimag(s) <= box.top;
}

/* Zero inside. */
static inline double BoxDistance(Box box, Complex s)
{
  return hypot(fmax(0, fmax(box.left - creal(s), creal(s) - box.right)),
               fmax(0, fmax(box.bottom - cimag(s), cimag(s) - box.top)));
}

/* The radius of the least disc about s that covers the box. */
static inline double BoxReach(Box box, Complex s)
{
  return hypot(fmax(creal(s) - box.left, box.right - creal(s)), fmax(cimag(s) - box.bottom, box.top - cimag(s)));
}

static inline Box BoxPadded(Box box, double pad)
{
  return (Box){box.left - pad, box.right + pad, box.bottom - pad, box.top + pad};
}

/* The least box that holds this one and s. */
static inline Box BoxWith(Box box, Complex s)
{
  return (Box){fmin(box.left, creal(s)), fmax(box.right, creal(s)), fmin(box.bottom, cimag(s)),
               fmax(box.top, cimag(s))};
}

/* The two parts of a box that is cut at a real part (if upright) or at an imaginary part. */
static inline void BoxCut(Box box, bool upright, double at, Box parts[2])
{
  parts[0] = parts[1] = box;
  if (upright) parts[0].right = parts[1].left = at;
  else parts[0].top = parts[1].bottom = at;
}

/* Covers what lies in box but not in hole by at most three boxes. The hole reaches below the box. */
static inline int BoxWithout(Box box, Box hole, Box parts[3])
{
  const double top = fmin(box.top, hole.top);
  int count = 0;

  parts[0] = box;
  if (!(hole.left < box.right && hole.right > box.left && hole.top > box.bottom)) return 1;
  if (hole.right < box.right) parts[count++] = (Box){hole.right, box.right, box.bottom, top};
  if (hole.left > box.left) parts[count++] = (Box){box.left, hole.left, box.bottom, top};
  if (hole.top < box.top) parts[count++] = (Box){box.left, box.right, hole.top, box.top};
  return count;
}
