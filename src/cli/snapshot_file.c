/* HDF5 does not recover from a write that fails, so the room for each snapshot is tried before it is written. */
#include "cli/snapshot_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/datasets.h"
#include "cli/fields.h"

/* Points in a chunk of a field, and times in one of a scalar. Then the most that HDF5 adds to a dataset's own values
 * for one snapshot: its header, a chunk of scalars, and some nodes of its index. */
enum { CHUNK_POINTS = 1 << 14, CHUNK_TIMES = 64, OVERHEAD_BYTES = 1 << 14 };

struct SnapshotFile {
  const Run *run;
  SbpEvolution evolution;
  hid_t file;    /* negative while it is not open */
  bool in_place; /* it is PREFIX.h5, and not at its temporary path */
  PetscInt count;
  bool counting; /* the datasets are only sized up */
  double bytes;
  const char *failure;
  Complex buffer[CHUNK_POINTS];
};

/* The values of one dataset for one snapshot: points x width of them, stride apart. */
typedef struct {
  const char *group, *name;
  bool timed;     /* it has a first index, for the snapshot */
  int dimensions; /* after that: 0, 1 for points, or 2 for points x width */
  hsize_t points, width;
  ptrdiff_t stride;
  const double *reals; /* one of these two */
  const Complex *values;
  bool is_complex;
} Array;

PetscErrorCode SnapshotFileCreate(const Run *run, SbpEvolution evolution, SnapshotFile **file)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(file));
  (*file)->run = run;
  (*file)->evolution = evolution;
  (*file)->file = H5I_INVALID_HID;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SnapshotFileDestroy(SnapshotFile **file)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(*file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Path PathNow(const SnapshotFile *file)
{
  return (file->in_place ? FilesPath : FilesTemporaryPath)(file->run->prefix, FILE_HDF5);
}

/* The chunks are as equal as can be, since the last takes the room of a whole one. */
static hsize_t ChunkPoints(const Array *array)
{
  const hsize_t most = CHUNK_POINTS / array->width, chunks = (array->points + most - 1) / most;

  return (array->points + chunks - 1) / chunks;
}

static hid_t CreateDataset(hid_t file, const char *path, const Array *array, hid_t type)
{
  const hsize_t shape[] = {0, array->points, array->width}, most[] = {H5S_UNLIMITED, array->points, array->width};
  const hsize_t chunk[] = {array->dimensions > 0 ? 1 : CHUNK_TIMES, ChunkPoints(array), array->width};
  const hid_t space = H5Screate_simple(array->timed + array->dimensions, shape + !array->timed, most + !array->timed);
  const hid_t dataset = DatasetCreate(file, path, type, space, array->timed ? chunk : NULL);

  (void)H5Sclose(space);
  return dataset;
}

static bool WriteChunks(SnapshotFile *file, const Array *array, hid_t dataset, hid_t type)
{
  const hid_t space = H5Dget_space(dataset);
  double *reals = (double *)file->buffer;
  bool written = space >= 0;

  for (hsize_t first = 0; written && first < array->points; first += ChunkPoints(array)) {
    const hsize_t start[] = {(hsize_t)file->count, first, 0};
    const hsize_t count[] = {1, PetscMin(ChunkPoints(array), array->points - first), array->width};
    const hid_t memory = H5Screate_simple(array->timed + array->dimensions, count + !array->timed, NULL);

    for (hsize_t n = 0; n < count[1] * array->width; n++) {
      const ptrdiff_t at = (ptrdiff_t)(first * array->width + n) * array->stride;

      if (array->reals) reals[n] = array->reals[at];
      else if (array->is_complex) file->buffer[n] = array->values[at];
      else reals[n] = creal(array->values[at]);
    }
    written =
        H5Sselect_hyperslab(space, H5S_SELECT_SET, start + !array->timed, NULL, count + !array->timed, NULL) >= 0 &&
        H5Dwrite(dataset, type, memory, space, H5P_DEFAULT, file->buffer) >= 0;
    (void)H5Sclose(memory);
  }
  (void)H5Sclose(space);
  return written;
}

static void Write(SnapshotFile *file, Array array)
{
  char path[FIELD_MAX_NAME];

  if (file->failure || !(array.reals || array.values) || (!array.timed && file->count > 0)) return;
  array.points = PetscMax(array.points, 1);
  array.width = PetscMax(array.width, 1);
  array.stride = PetscMax(array.stride, 1);
  if (file->counting) {
    const double margin = 1.01; /* for the index of many chunks */

    file->bytes +=
        margin * (double)(array.points * array.width * (array.is_complex ? sizeof(Complex) : sizeof(double))) +
        OVERHEAD_BYTES;
    return;
  }
  (void)snprintf(path, sizeof path, "%s%s%s", array.group ? array.group : "", array.group ? "/" : "", array.name);
  const hsize_t shape[] = {(hsize_t)file->count + 1, array.points, array.width};
  const hid_t type = DatasetCreateType(array.is_complex);
  const hid_t dataset =
      file->count ? H5Dopen2(file->file, path, H5P_DEFAULT) : CreateDataset(file->file, path, &array, type);
  const bool written = dataset >= 0 && (!array.timed || H5Dset_extent(dataset, shape) >= 0) &&
                       WriteChunks(file, &array, dataset, type) && H5Dclose(dataset) >= 0;

  (void)H5Tclose(type);
  if (!written) file->failure = "HDF5 failed";
}

static PetscErrorCode WriteInterval(SnapshotFile *file, PetscInt interval, bool alone, bool is_complex)
{
  const PetscComplex *fields, *exact;
  const char *name;
  const double *x;
  PetscInt m, points;

  PetscFunctionBeginUser;
  PetscCall(SbpProblemGetInterval(file->run->problem, interval, &m, NULL, NULL));
  PetscCall(SbpEvolutionGetSnapshot(file->evolution, interval, &points, &x, &fields, &exact, NULL));
  Array grid = {.name = "x", .dimensions = 1, .points = (hsize_t)points, .reals = x};
  const Array all = {
      .timed = true, .dimensions = 2, .points = grid.points, .width = (hsize_t)m, .is_complex = is_complex};

  if (alone) Write(file, grid);
  for (int pass = 0; pass < (exact ? 2 : 1); pass++) {
    Array array = all;

    array.name = pass ? "exact" : "snapshots";
    array.values = pass ? exact : fields;
    if (alone) Write(file, array);
    array.group = pass ? "exact_fields" : "fields";
    array.dimensions = 1;
    array.width = 1;
    array.stride = m;
    for (PetscInt k = 0; file->run->model && k < m; k++, array.values++) {
      PetscCall(SbpProblemGetFieldName(file->run->problem, interval, k, &name));
      array.name = grid.name = name;
      grid.group = "grids";
      Write(file, array);
      if (pass == 0) Write(file, grid);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSnapshot(SnapshotFile *file, double t)
{
  PetscInt intervals, scalars;
  const PetscComplex *values;
  const char *name;
  PetscBool real;

  PetscFunctionBeginUser;
  PetscCall(SbpProblemGetSizes(file->run->problem, &intervals, &scalars, NULL));
  PetscCall(SbpEvolutionGetMethod(file->evolution, NULL, NULL, &real));
  PetscCall(SbpEvolutionGetSnapshot(file->evolution, 0, NULL, NULL, NULL, NULL, &values));
  for (PetscInt i = 0; i < intervals; i++) PetscCall(WriteInterval(file, i, intervals == 1, !real));
  for (PetscInt k = 0; k < scalars; k++) {
    PetscCall(SbpProblemGetScalarName(file->run->problem, k, &name));
    Write(file, (Array){.group = "scalars", .name = name, .timed = true, .values = values + k, .is_complex = !real});
  }
  Write(file, (Array){.name = "t", .timed = true, .reals = &t});
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns 0, or the errno. */
static int TryRoom(Path path, double bytes)
{
  const int descriptor = open(path.text, O_WRONLY | O_CREAT, 0666);
  struct stat status;

  if (descriptor < 0) return errno;
  int error = fstat(descriptor, &status) == 0 ? 0 : errno;
  if (!error) {
    error = posix_fallocate(descriptor, status.st_size, (off_t)bytes);
    if (error == EOPNOTSUPP || error == EINVAL) error = 0; /* the file system cannot tell */
    if (ftruncate(descriptor, status.st_size) != 0 && !error) error = errno;
  }
  (void)close(descriptor);
  return error;
}

/* Whole chunks need no cache. The lock is left off, since many clusters' file systems have none. */
static void Open(SnapshotFile *file)
{
  (void)H5dont_atexit();
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  (void)H5Pset_cache(access, 0, 0, 0, 1);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  (void)H5Pset_file_locking(access, false, true);
#endif
  file->file = H5Fcreate(PathNow(file).text, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  if (file->file < 0) file->failure = "HDF5 could not create it";
  (void)H5Pclose(access);
}

PetscErrorCode SnapshotFileAppend(SnapshotFile *file, double t)
{
  const char *prefix = file->run->prefix;

  PetscFunctionBeginUser;
  if (file->failure) PetscFunctionReturn(PETSC_SUCCESS);
  file->counting = true;
  file->bytes = 0;
  PetscCall(WriteSnapshot(file, t));
  file->counting = false;
  const int error = TryRoom(PathNow(file), file->bytes);

  if (error) file->failure = strerror(error);
  else if (file->count == 0) Open(file);
  if (file->failure) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WriteSnapshot(file, t));
  if (!file->failure && H5Fflush(file->file, H5F_SCOPE_LOCAL) < 0) file->failure = "HDF5 failed";
  if (file->failure) file->file = H5I_INVALID_HID; /* on disk it is as the last flush left it */
  else file->count++;
  if (file->count == 1 && !file->in_place && !FilesHoldResult(prefix))
    file->in_place = rename(PathNow(file).text, FilesPath(prefix, FILE_HDF5).text) == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SnapshotFileClose(SnapshotFile *file)
{
  const Path path = PathNow(file), temporary = FilesTemporaryPath(file->run->prefix, FILE_HDF5);

  PetscFunctionBeginUser;
  if (file->file >= 0 && H5Fclose(file->file) < 0) file->failure = "HDF5 failed";
  file->file = H5I_INVALID_HID;
  if (file->count == 0) {
    (void)unlink(path.text);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const int descriptor = open(path.text, O_WRONLY), error = descriptor < 0 ? errno : FileSync(descriptor);

  if (descriptor >= 0) (void)close(descriptor);
  if (error) file->failure = strerror(error);
  if (descriptor < 0) file->count = 0;
  else if (file->in_place && link(path.text, temporary.text) != 0) PetscCall(FileRename(path, temporary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SnapshotFileCount(const SnapshotFile *file)
{
  return file->count;
}

const char *SnapshotFileFailure(const SnapshotFile *file)
{
  return file->failure;
}
