/* The HDF5 file is built in memory, because the library does not recover from a write that fails. */
#include "cli/fields.h"

#include "cli/datasets.h"

#define CheckHdf5(status)                                                                                              \
  PetscCheck((status) >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "-save_fields: HDF5 failed; is memory short?")

static PetscErrorCode WriteRows(hid_t dataset, hid_t type, hid_t space, const Field *field)
{
  hsize_t start[FIELD_MAX_DIMENSIONS] = {0}, shape[FIELD_MAX_DIMENSIONS] = {1}, length = 1;
  Complex *row;

  PetscFunctionBeginUser;
  for (int i = 1; i < field->dimensions; i++) length *= shape[i] = field->shape[i];
  PetscCall(PetscMalloc1(length, &row));
  const hid_t memory = H5Screate_simple(field->dimensions, shape, NULL);

  for (; start[0] < field->shape[0]; start[0]++) {
    const Complex *values = field->rows[start[0]];

    for (size_t k = 0; k < length; k++) row[k] = values ? values[field->offset + k * field->stride] : NAN;
    CheckHdf5(H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, shape, NULL));
    CheckHdf5(H5Dwrite(dataset, type, memory, space, H5P_DEFAULT, row));
  }
  CheckHdf5(H5Sclose(memory));
  PetscCall(PetscFree(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddField(hid_t file, const Field *field)
{
  hsize_t shape[FIELD_MAX_DIMENSIONS];

  PetscFunctionBeginUser;
  for (int i = 0; i < field->dimensions; i++) shape[i] = field->shape[i];
  const hid_t type = DatasetCreateType(field->is_complex), space = H5Screate_simple(field->dimensions, shape, NULL);
  const hid_t dataset = DatasetCreate(file, field->name, type, space, NULL);

  CheckHdf5(dataset);
  if (field->rows) PetscCall(WriteRows(dataset, type, space, field));
  else if (H5Sget_simple_extent_npoints(space) > 0)
    CheckHdf5(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, field->values));
  CheckHdf5(H5Dclose(dataset));
  CheckHdf5(H5Sclose(space));
  CheckHdf5(H5Tclose(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FieldsEncode(int count, const Field fields[], Content *content)
{
  PetscFunctionBeginUser;
  CheckHdf5(H5Eset_auto2(H5E_DEFAULT, NULL, NULL));
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  CheckHdf5(H5Pset_fapl_core(access, 1 << 20, false));
  const hid_t file = H5Fcreate("sbpspec fields in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access);
  CheckHdf5(file);
  for (int i = 0; i < count; i++) PetscCall(AddField(file, &fields[i]));
  CheckHdf5(H5Fflush(file, H5F_SCOPE_GLOBAL));
  const ssize_t length = H5Fget_file_image(file, NULL, 0);
  CheckHdf5(length);
  content->length = (size_t)length;
  PetscCall(PetscMalloc1(content->length, &content->bytes));
  CheckHdf5(H5Fget_file_image(file, content->bytes, content->length));
  CheckHdf5(H5Fclose(file));
  CheckHdf5(H5Pclose(access));
  PetscFunctionReturn(PETSC_SUCCESS);
}
