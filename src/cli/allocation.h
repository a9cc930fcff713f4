/* How the command gets its memory. The library leaves that to its host. */
#pragma once

/* Makes large arrays cheap to touch: they get huge pages, and what one slice frees serves the next. Call it once PETSc
 * has started; it goes through whichever allocator PETSc chose, so that malloc debugging still works. */
void AllocationTune(void);
