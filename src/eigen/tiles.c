#include "eigen/tiles.h"

#include "eigen/dispersion.h"

/* Cuts avoid the middle and simple fractions, where symmetry puts eigenvalues. A tile that is mirrored is cut near a
 * third, to give three equal parts; one that is cut upright likewise, to make the part at the left edge the smaller. */
static const double NEAR_HALF = 0.487, NEAR_THIRD = 0.341;
/* The disc about a tile keeps this many radii from the essential spectrum. */
static const double ESSENTIAL_CLEARANCE = 2;
/* A tile is wide from this ratio of its sides on, and eigenvalues within as many radii slow its search. */
static const double WIDE = 1.5;
enum { CROWD = 3 }; /* roots; fewer do not slow it */
/* A tile holds up to so many slices' worth of roots, since the work grows with their square; unless it is as small as
 * this part of the spacing, for then they are a multiple eigenvalue or as good as one. */
static const double MOST_SLICES = 2, LEAST_RADIUS = 2e-3;
static const double SAME_ROOT = 2e-5; /* in spacings: so near, roots are one for the eigensolver's work */
/* The tolerance is relative to the distance from the shift. So the radius of a tile that has a root is at most this
 * many times the root's modulus, or the height of a slice. */
static const double MOST_REMOTE = 4;
/* A column beside the crowd is so many times as wide as it is far from it: as measured, for the fewest steps in all. */
static const double COLUMN_WIDTH = 2;
/* Roots count as sparse from this many spacings apart. Tiles grow by no more than the second, since the matrix may have
 * eigenvalues that the PDE lacks. */
static const double SPARSE_FROM = 1.5, MOST_SPARSENESS = 3;
/* The margin is at least this part of the essential spectrum's size: tiles along it are as small as it is narrow. */
static const double MARGIN = 0.025;
/* Half the side of a tile in the margin, as a part of its distance from the essential spectrum. */
static const double MARGIN_TILE = 0.25;

Box TileWithMirror(const Scales *scales, Box tile)
{
  if (scales->network->real && tile.bottom == 0) tile.bottom = -tile.top;
  return tile;
}

void SplitTile(const Scales *scales, Box tile, Box parts[2])
{
  const Box box = TileWithMirror(scales, tile);
  const bool upright = BoxWidth(box) > BoxHeight(box);
  const double fraction = upright || box.bottom != tile.bottom ? NEAR_THIRD : NEAR_HALF;

  BoxCut(tile, upright, upright ? tile.left + fraction * BoxWidth(tile) : tile.bottom + fraction * BoxHeight(tile),
         parts);
}

Box EssentialMargin(const Scales *scales)
{
  const Box least = EssentialSpectrumBox(scales);

  if (!scales->continuous) return least;
  const Box own =
      BoxPadded(scales->continuum, MARGIN * fmax(BoxWidth(scales->continuum), BoxHeight(scales->continuum)));

  return BoxWith(BoxWith(least, CMPLX(own.left, own.bottom)), CMPLX(own.right, own.top));
}

Box TileInMargin(const Scales *scales, Complex root)
{
  const double distance = BoxDistance(scales->continuum, root);

  if (!scales->continuous || !BoxHas(EssentialMargin(scales), root) || !(distance > 0)) return EMPTY_BOX;
  Box tile = BoxPadded(BoxWith(EMPTY_BOX, root), MARGIN_TILE * distance);

  if (scales->network->real) tile.bottom = fmax(tile.bottom, 0);
  return tile;
}

Box ExcludedFrom(const Scales *scales, Box box)
{
  const Box essential = EssentialMargin(scales);
  const Complex centre = BoxCentre(box);

  return BoxHas(essential, centre) && BoxDistance(scales->continuum, centre) > BoxReach(box, centre) ? EMPTY_BOX
                                                                                                     : essential;
}

/* Sawtooth modes are sparser than the others by their greater speed. */
double EigenvaluesPerRoot(const SlicePlan *plan, double frequency)
{
  const double step = 1e-3; /* of the difference quotient for that speed */
  const double speed = SchemeWavenumber(plan->scheme.p, M_PI - step) / step;

  return SawteethNear(plan->scales, &plan->scheme, frequency) ? 1 + 1 / speed : 1;
}

/* Of the roots in a box, those that differ from the one before. */
static int DistinctRoots(const SlicePlan *plan, Box box)
{
  const Root *root = plan->roots->root;
  int count = 0;

  for (int k = 0; k < plan->roots->count; k++)
    if (BoxHas(box, root[k].s) && (k == 0 || cabs(root[k].s - root[k - 1].s) > SAME_ROOT * plan->scales->spacing))
      count += 1 + (!plan->roots->complex_data && cimag(root[k].s) > 0 && BoxHas(box, conj(root[k].s)));
  return count;
}

/* A wide tile is cut where its disc would take in many eigenvalues beside it, and any tile where its disc would touch
 * the essential spectrum or holds many roots. Eigenvalues crowd at the PDE's roots and beyond the left edge of the
 * strip. */
static bool TooLarge(const SlicePlan *plan, Box strip, Box tile)
{
  const Scales *scales = plan->scales;
  const Box box = TileWithMirror(scales, tile);
  const Complex centre = BoxCentre(box);
  const double radius = BoxReach(box, centre);

  if (scales->continuous && BoxDistance(scales->continuum, centre) < ESSENTIAL_CLEARANCE * radius) return true;
  if (radius > LEAST_RADIUS * scales->spacing && DistinctRoots(plan, BoxPadded(BoxWith(EMPTY_BOX, centre), radius)) >
                                                     MOST_SLICES * PetscMax(plan->slice, BEST_SLICE))
    return true;
  for (int k = 0; k < plan->roots->count && radius > MOST_REMOTE * plan->slice * scales->spacing; k++)
    if (BoxHas(box, plan->roots->root[k].s) && radius > MOST_REMOTE * cabs(plan->roots->root[k].s)) return true;
  if (BoxWidth(box) < WIDE * fmax(BoxHeight(box), plan->slice * scales->grid_spacing / 2)) return false;
  for (int k = 0, near = 0; k < plan->roots->count; k++)
    if (cabs(plan->roots->root[k].s - centre) < WIDE * radius && ++near >= CROWD) return true;
  return fabs(creal(centre) - fmax(strip.left, scales->mean_rate)) < WIDE * radius || tile.left == strip.left;
}

static PetscErrorCode Append(Tiles *tiles, Box tile)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&tiles->box, tiles->count, sizeof(Box)));
  tiles->box[tiles->count++] = tile;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTile(const SlicePlan *plan, Box strip, Box tile, Tiles *tiles)
{
  Box parts[2];

  PetscFunctionBeginUser;
  if (!(BoxWidth(tile) > 0 && BoxHeight(tile) > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (TooLarge(plan, strip, tile)) {
    SplitTile(plan->scales, tile, parts);
    CallRecursive(AddTile(plan, strip, parts[0], tiles));
    CallRecursive(AddTile(plan, strip, parts[1], tiles));
  } else PetscCall(Append(tiles, tile));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds what a row has to the right of the essential spectrum, to its left, above it and below it, and in its margin. */
static PetscErrorCode AddRow(const SlicePlan *plan, Box strip, Box row, Tiles *tiles)
{
  const Box out = EssentialMargin(plan->scales);
  const double bottom = fmax(row.bottom, out.bottom), top = fmin(row.top, out.top);

  PetscFunctionBeginUser;
  if (!(out.left < row.right && out.right > row.left && bottom < top)) {
    PetscCall(AddTile(plan, strip, row, tiles));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(AddTile(plan, strip, (Box){out.right, row.right, bottom, top}, tiles));
  PetscCall(AddTile(plan, strip, (Box){row.left, out.left, bottom, top}, tiles));
  PetscCall(AddTile(plan, strip, (Box){row.left, row.right, top, row.top}, tiles));
  PetscCall(AddTile(plan, strip, (Box){row.left, row.right, row.bottom, bottom}, tiles));
  for (int k = 0; k < plan->roots->count; k++) {
    const Box tile = TileInMargin(plan->scales, plan->roots->root[k].s);

    if (BoxHas(row, plan->roots->root[k].s) && BoxWidth(tile) > 0) PetscCall(Append(tiles, tile));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of complex data, a band of frequencies is two rows, or one across the real axis. */
static PetscErrorCode AddBand(const SlicePlan *plan, Box strip, Box band, Box region, Tiles *tiles)
{
  const Box upper = {band.left, band.right, band.bottom > 0 ? band.bottom : -band.top, band.top};
  const Box rows[] = {upper, {band.left, band.right, -band.top, -band.bottom}};

  PetscFunctionBeginUser;
  if (plan->scales->network->real) PetscCall(AddRow(plan, strip, band, tiles));
  for (int k = 0; !plan->scales->network->real && k < (band.bottom > 0 ? 2 : 1); k++) {
    const double pad = LINE_HEIGHT * plan->scales->spacing;
    const Box row = {band.left, band.right, fmax(rows[k].bottom, region.bottom - pad),
                     fmin(rows[k].top, region.top + pad)};

    PetscCall(AddRow(plan, strip, row, tiles));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves a cut away from the PDE's eigenvalues within reach: one next to it would be computed on both sides. */
static double ClearCut(const Roots *roots, double cut, double reach)
{
  double below = cut - reach, above = cut + reach;

  for (int k = 0; k < roots->count; k++) {
    const double frequency = fabs(cimag(roots->root[k].s));

    if (frequency <= cut) below = fmax(below, frequency);
    else above = fmin(above, frequency);
  }
  return (1 - NEAR_HALF) * below + NEAR_HALF * above;
}

/* The tile on the real axis costs about two others if it has sawtooth modes, since each needs a shift of its own. */
static int SkippedTurns(const SlicePlan *plan, Box first)
{
  return plan->groups > 1 && LeastFrequency(first) == 0 && SawteethNear(plan->scales, &plan->scheme, 0);
}

int GroupOfTile(const SlicePlan *plan, const Tiles *tiles, int k)
{
  return (k < plan->groups ? k : k + SkippedTurns(plan, tiles->box[0])) % plan->groups;
}

/* Bands of nearly equal height, as much work for each group. That on the real axis is mirrored, and so counts twice. */
static PetscErrorCode AddColumn(const SlicePlan *plan, Box strip, Box column, double most, Box region, Tiles *tiles)
{
  const double gap = most / plan->slice, half = column.bottom == 0 ? 0.5 : 0;
  const double needed = ceil(BoxHeight(column) / most + half);
  const int skipped = needed >= plan->groups ? SkippedTurns(plan, column) : 0;
  const double even = plan->groups * ceil((needed + skipped) / plan->groups) - skipped;
  const int rows = (int)fmax(needed, fmin(even, BoxHeight(column) / (2 * gap)));
  const double height = BoxHeight(column) / (rows - half);
  Box band = column;

  PetscFunctionBeginUser;
  for (int k = 1; k <= rows; k++) {
    band.top =
        k == rows ? column.top : ClearCut(plan->roots, column.bottom + (k - half) * height, fmin(gap, height / 2));
    PetscCall(AddBand(plan, strip, band, region, tiles));
    band.bottom = band.top;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The real part up to which eigenvalues crowd. Fewer roots than a crowd may lie beyond it. */
static double RightmostCrowd(const SlicePlan *plan, Box stretch)
{
  double rightmost[CROWD]; /* descending */

  for (int j = 0; j < CROWD; j++)
    rightmost[j] = fmax(fmax(stretch.left, plan->scales->mean_rate), EssentialMargin(plan->scales).right);
  for (int k = 0; k < plan->roots->count; k++) {
    double re = creal(plan->roots->root[k].s);

    for (int j = 0; j < CROWD; j++) {
      const double lesser = fmin(re, rightmost[j]);

      rightmost[j] = fmax(re, rightmost[j]);
      re = lesser;
    }
  }
  return rightmost[CROWD - 1];
}

/* By what factor the tiles may be taller, where the roots are known to lie farther apart than the spacing. */
static double Sparseness(const SlicePlan *plan, Box stretch)
{
  const double spacing = plan->scales->spacing, sides = plan->roots->complex_data ? 2 : 1;
  double count = 0, highest = -INFINITY;

  for (int k = 0; k < plan->roots->count; k++) {
    const double frequency = fabs(cimag(plan->roots->root[k].s));

    count += frequency >= stretch.bottom && frequency <= stretch.top;
    highest = fmax(highest, frequency);
  }
  if (count == 0 || highest < stretch.top - spacing || plan->scales->continuous) return 1;
  return fmax(1, fmin(MOST_SPARSENESS, sides * BoxHeight(stretch) / (SPARSE_FROM * count * spacing)));
}

static int CompareTiles(const void *first, const void *second)
{
  const Box *a = first, *b = second;

  if (LeastFrequency(*a) != LeastFrequency(*b)) return LeastFrequency(*a) < LeastFrequency(*b) ? -1 : 1;
  if (a->left != b->left) return a->left < b->left ? -1 : 1;
  return (a->top > b->top) - (a->top < b->top);
}

/* The first column has a slice's worth of eigenvalues in a band. Any further ones hold few, and their tiles are squares
 * that grow with the distance from the first. With real shifts only there is one tile, which starts from the axis. */
PetscErrorCode LayTiles(const SlicePlan *plan, Box stretch, Box region, Tiles *tiles)
{
  const double crowd = RightmostCrowd(plan, stretch);
  double height = Sparseness(plan, stretch) * plan->slice * plan->scales->grid_spacing /
                  EigenvaluesPerRoot(plan, cimag(BoxCentre(stretch)));
  Box column = stretch;

  PetscFunctionBeginUser;
  tiles->count = 0;
  if (!plan->complex_shifts) {
    column.bottom = plan->scales->network->real ? 0 : -column.top;
    PetscCall(Append(tiles, column));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  double distance = NEAR_HALF * height;

  while (column.left < stretch.right) {
    column.right = crowd + distance + height / 2 < stretch.right ? crowd + distance : stretch.right;
    PetscCall(AddColumn(plan, stretch, column, height, region, tiles));
    column.left = column.right;
    height = fmax(height, COLUMN_WIDTH * distance);
    distance += height;
  }
  if (tiles->count) qsort(tiles->box, (size_t)tiles->count, sizeof(Box), CompareTiles);
  PetscFunctionReturn(PETSC_SUCCESS);
}
