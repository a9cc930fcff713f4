#include "cli/datasets.h"

hid_t DatasetCreateType(bool is_complex)
{
  if (!is_complex) return H5Tcopy(H5T_NATIVE_DOUBLE);
  const hid_t type = H5Tcreate(H5T_COMPOUND, sizeof(Complex));

  (void)H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE);
  (void)H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE);
  return type;
}

/* If this fails, so does the dataset. */
static void CreateGroup(hid_t file, const char *path)
{
  char *group = strchr(path, '/') ? strndup(path, strcspn(path, "/")) : NULL;

  if (group && H5Lexists(file, group, H5P_DEFAULT) <= 0) {
    const hid_t creation = H5Pcreate(H5P_GROUP_CREATE);

    (void)H5Pset_obj_track_times(creation, false);
    (void)H5Gclose(H5Gcreate2(file, group, H5P_DEFAULT, creation, H5P_DEFAULT));
    (void)H5Pclose(creation);
  }
  free(group);
}

hid_t DatasetCreate(hid_t file, const char *path, hid_t type, hid_t space, const hsize_t chunk[])
{
  const hid_t creation = H5Pcreate(H5P_DATASET_CREATE);

  (void)H5Pset_obj_track_times(creation, false);
  if (chunk) (void)H5Pset_chunk(creation, H5Sget_simple_extent_ndims(space), chunk);
  CreateGroup(file, path);
  const hid_t dataset = H5Dcreate2(file, path, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);

  (void)H5Pclose(creation);
  return dataset;
}
