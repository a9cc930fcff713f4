/* Gathers a result and puts it into the formats of its files. */
#include "cli/result.h"

#include <H5public.h>
#include <slepcsys.h>

#include "cli/report.h"

enum { FORMAT = 1 };

struct Result {
  Content csv; /* without its last line end */
  size_t capacity, columns, cells;
  json_t *json;
  int field_count;
  Field *fields;
  bool adopted; /* the task writes the fields */
};

json_t *JsonLibraries(void)
{
#if defined(PETSC_HAVE_MPIUNI)
  const char mpi[] = "none";
#else
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
  int length;

  MPI_Get_library_version(mpi, &length);
  mpi[strcspn(mpi, ",\n")] = '\0';
#endif
  return json_pack("{so so so so ss ss si}", "petsc",
                   json_sprintf("%d.%d.%d", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR), "slepc",
                   json_sprintf("%d.%d.%d", SLEPC_VERSION_MAJOR, SLEPC_VERSION_MINOR, SLEPC_VERSION_SUBMINOR), "mpi",
                   JsonText(mpi), "hdf5", json_sprintf("%d.%d.%d", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE),
                   "jansson", JANSSON_VERSION, "scalars", PetscDefined(USE_COMPLEX) ? "complex" : "real", "index_bits",
                   (int)(8 * sizeof(PetscInt)));
}

PetscErrorCode ResultSet(Result *result, const char *key, json_t *value)
{
  PetscFunctionBeginUser;
  PetscCheck(json_object_set_new(result->json, key, value) == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "cannot store the JSON key %s", key);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultCreate(const char *task, Result **result)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(result));
  (*result)->json = json_object();
  PetscCall(ResultSet(*result, "format", json_integer(FORMAT)));
  PetscCall(ResultSet(*result, "version", json_string(SBPSPEC_VERSION)));
  PetscCall(ResultSet(*result, "task", json_string(task)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultDestroy(Result **result)
{
  PetscFunctionBeginUser;
  if (!*result) PetscFunctionReturn(PETSC_SUCCESS);
  json_decref((*result)->json);
  PetscCall(PetscFree((*result)->csv.bytes));
  PetscCall(PetscFree((*result)->fields));
  PetscCall(PetscFree(*result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves a line end just past the length, for when the table is written. */
static PetscErrorCode Append(Result *result, const char *text)
{
  Content *csv = &result->csv;
  const size_t length = csv->length + strlen(text);

  PetscFunctionBeginUser;
  if (length >= result->capacity) {
    result->capacity = 2 * length + 1;
    PetscCall(PetscRealloc(result->capacity, &csv->bytes));
  }
  *stpcpy(csv->bytes + csv->length, text) = '\n';
  csv->length = length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultColumns(Result *result, const char *names)
{
  PetscFunctionBeginUser;
  if (result->columns > 0) PetscCall(Append(result, ","));
  PetscCall(Append(result, names));
  for (const char *comma = names; comma; comma = strchr(comma + 1, ',')) result->columns++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultText(Result *result, const char *text)
{
  PetscFunctionBeginUser;
  PetscCheck(result->columns > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "a cell comes before the columns");
  PetscCall(Append(result, result->cells++ % result->columns ? "," : "\n"));
  if (!text || !strpbrk(text, ",\"\r\n")) {
    PetscCall(Append(result, text ? text : ""));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Append(result, "\""));
  for (const char *c = text; *c; c++) PetscCall(Append(result, *c == '"' ? "\"\"" : (const char[]){*c, '\0'}));
  PetscCall(Append(result, "\""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultReal(Result *result, double value)
{
  char text[32] = "";

  PetscFunctionBeginUser;
  if (isfinite(value)) (void)snprintf(text, sizeof text, "%.17g", value + 0.0); /* never -0 */
  PetscCall(ResultText(result, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultAddField(Result *result, const char *group, const char *name, Field field)
{
  PetscFunctionBeginUser;
  (void)snprintf(field.name, sizeof field.name, "%s%s%s", group ? group : "", group ? "/" : "", name);
  PetscCall(PetscRealloc(sizeof(Field) * (size_t)(result->field_count + 1), &result->fields));
  result->fields[result->field_count++] = field;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ResultAdoptFields(Result *result)
{
  result->adopted = true;
}

/* The text of the JSON file, for the caller to free(). */
static PetscErrorCode EncodeSummary(const Run *run, const Result *result, bool complete, bool fields, Content *content)
{
  json_t *problem = json_object(), *summary = json_copy(result->json);
  const char *name, *text;
  PetscMPIInt size;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(run->comm, &size));
  PetscCall(SbpProblemGetSettingCount(run->problem, &count));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(SbpProblemGetSetting(run->problem, i, &name, &text));
    json_object_set_new(problem, name, JsonText(text));
  }
  json_t *shared =
      json_pack("{sb sb sO so sO si so}", "complete", complete, "fields", fields, "warnings", run->warnings, "problem",
                problem, "options", run->options, "ranks", size, "libraries", JsonLibraries());
  if (json_object_update(summary, shared) == 0 && json_object_update(summary, run->unknowns) == 0)
    content->bytes = json_dumps(summary, JSON_INDENT(2));
  json_decref(shared);
  json_decref(summary);
  PetscCheck(content->bytes, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  content->length = strlen(content->bytes) + 1;
  content->bytes[content->length - 1] = '\n';
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasFields(const Run *run, const Result *result)
{
  return run->save_fields && (result->adopted || result->field_count > 0);
}

static PetscErrorCode WriteFiles(const Run *run, const Result *result, bool interim, json_t *notes)
{
  const bool fields = HasFields(run, result), complete = run->complete && !interim;
  Content content[FILE_KINDS] = {[FILE_CSV] = {result->csv.bytes, result->csv.length + 1, false}};

  PetscFunctionBeginUser;
  content[FILE_HDF5].written = result->adopted && !interim;
  if (fields && !result->adopted) PetscCall(FieldsEncode(result->field_count, result->fields, &content[FILE_HDF5]));
  PetscCall(EncodeSummary(run, result, complete, fields, &content[FILE_JSON]));
  PetscCall(FilesReplace(run->prefix, content, complete, result->adopted && interim, notes));
  free(content[FILE_JSON].bytes);
  PetscCall(PetscFree(content[FILE_HDF5].bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultWriteInterim(const Run *run, const Result *result)
{
  json_t *notes = json_array();

  PetscFunctionBeginUser;
  if (!FilesHoldResult(run->prefix)) PetscCall(WriteFiles(run, result, true, notes));
  json_decref(notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultWrite(const Run *run, const Result *result)
{
  const char *prefix = run->prefix, *mark = run->complete ? "" : ", marked as incomplete";
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(run->comm, &rank));
  if (!prefix || rank > 0) PetscFunctionReturn(PETSC_SUCCESS);
  json_t *notes = json_array();

  PetscCall(WriteFiles(run, result, false, notes));
  if (HasFields(run, result))
    PetscCall(ReportParagraph(run, "Wrote %s.csv, %s.json and %s.h5%s.", prefix, prefix, prefix, mark));
  else PetscCall(ReportParagraph(run, "Wrote %s.csv and %s.json%s.", prefix, prefix, mark));
  for (size_t i = 0; i < json_array_size(notes); i++)
    PetscCall(PetscPrintf(run->comm, "%s\n", json_string_value(json_array_get(notes, i))));
  json_decref(notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
