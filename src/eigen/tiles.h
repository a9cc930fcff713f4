/* Tiles: the rectangles of a strip that one shift each can search. Of real data they lie in the upper half plane, and
 * one whose bottom is 0 stands for itself and its mirror image. Nothing here is collective. */
#pragma once

#include "eigen/plan.h"

static const double LINE_HEIGHT = 0.01; /* in spacings: a region that is a line is searched as a band this high */

/* All zeros is the empty list. */
typedef struct {
  int count;
  Box *box;
} Tiles;

/* Replaces the tiles by those for the part of the region with stretch.left <= Re s <= stretch.right and
 * stretch.bottom <= |Im s| <= stretch.top, lowest first. They leave out the essential spectrum. */
PetscErrorCode LayTiles(const SlicePlan *plan, Box stretch, Box region, Tiles *tiles);

/* The groups take the tiles in turn. */
int GroupOfTile(const SlicePlan *plan, const Tiles *tiles, int k);

/* The box that a tile stands for. */
Box TileWithMirror(const Scales *scales, Box tile);
/* Cuts a tile across its longer side. */
void SplitTile(const Scales *scales, Box tile, Box parts[2]);

/* The essential spectrum with the margin that slicing keeps; empty if there is none. */
Box EssentialMargin(const Scales *scales);
/* That margin is not searched, but for a small tile around each of the PDE's eigenvalues in
 * it. This is that tile; empty for any other root. */
Box TileInMargin(const Scales *scales, Complex root);
/* What a search of this box must leave out: the essential spectrum with its margin, or nothing for such a tile. */
Box ExcludedFrom(const Scales *scales, Box box);

/* How many eigenvalues the scheme has for each of the PDE's at that frequency, roughly. */
double EigenvaluesPerRoot(const SlicePlan *plan, double frequency);
