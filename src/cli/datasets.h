/* How both writers of HDF5 files lay out a dataset. */
#pragma once

#include <hdf5.h>

#include "cli/common.h"

/* Each gives an object for the caller to close, or a negative number. */

/* A complex number is the compound (r, i), which h5py reads as one. */
hid_t DatasetCreateType(bool is_complex);

/* path may lead through one group, which is made if the file lacks it. chunk is NULL unless the dataset can grow. No
 * object records its time, so that equal results are equal files. */
hid_t DatasetCreate(hid_t file, const char *path, hid_t type, hid_t space, const hsize_t chunk[]);
