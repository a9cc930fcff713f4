#include "cli/common.h"

#include <stdarg.h>

enum { MAX_SENTENCE = 2048, MAX_UTF8 = 4 };

json_t *JsonReal(double value)
{
  return isfinite(value) ? json_real(value) : json_null();
}

json_t *JsonPair(double first, double second)
{
  return json_pack("[oo]", JsonReal(first), JsonReal(second));
}

/* The bytes in the character at text; 0 if it is none. Jansson takes only valid UTF-8. */
static size_t CharacterLength(const char *text)
{
  if ((unsigned char)*text < 0x80) return 1;
  for (size_t length = 2; length <= strnlen(text, MAX_UTF8); length++) {
    json_t *character = json_stringn(text, length);

    if (!character) continue;
    json_decref(character);
    return length;
  }
  return 0;
}

json_t *JsonText(const char *text)
{
  char *valid = text ? strdup(text) : NULL;

  if (!valid) return json_null();
  for (char *c = valid; *c;) {
    const size_t length = CharacterLength(c);

    if (length) c += length;
    else *c++ = '?';
  }
  json_t *json = json_string(valid);
  free(valid);
  return json;
}

PetscErrorCode JsonAddSentence(json_t *list, const char *format, ...)
{
  char text[MAX_SENTENCE];
  va_list arguments;
  bool known = false;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  json_t *sentence = JsonText(text);

  for (size_t i = 0; i < json_array_size(list); i++) known = known || json_equal(json_array_get(list, i), sentence);
  if (known) json_decref(sentence);
  else PetscCheck(json_array_append_new(list, sentence) == 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArgumentText(const char *option, const char **text)
{
  PetscBool set;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, text, &set));
  CheckInput(!set || (*text && (*text)[strspn(*text, " \t")]), "%s needs a value", option);
  if (!set) *text = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
