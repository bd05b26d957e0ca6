/* The readers of symbolmg-try give back the system that was written, in every format; and refuse a damaged file, or give a sound matrix.
   RUN: ranks 1 3 */
#include "../../try/files/files.h"
#include "support/inspect.h"
#include "sys/map.h"
#include <petscdmda.h>

typedef struct {
  unsigned char *byte;
  size_t         count, capacity;
} Bytes;

typedef enum {
  WIDTH_4,
  WIDTH_8,
  GENERAL,
  SYMMETRIC,
  FROM_WINDOWS,
  FROM_FORTRAN,
  FORMS
} Form;

static char message[PETSC_MAX_PATH_LEN];

static PetscErrorCode Append(Bytes *bytes, size_t count, const void *more)
{
  PetscFunctionBeginUser;
  PetscCall(SMGReserve(bytes->count + count, &bytes->capacity, &bytes->byte));
  PetscCall(PetscMemcpy(bytes->byte + bytes->count, more, count));
  bytes->count += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendWord(Bytes *bytes, int width, uint64_t word)
{
  PetscFunctionBeginUser;
  for (int k = width - 1; k >= 0; k--) PetscCall(Append(bytes, 1, &(unsigned char){(unsigned char)(word >> 8 * k)}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Windows saves it in UTF-16, with carriage returns; Fortran has its own exponents. */
static PetscErrorCode AppendLine(Bytes *bytes, Form form, const char line[])
{
  PetscFunctionBeginUser;
  for (const char *c = line; *c; c++) {
    if (form == FROM_WINDOWS) PetscCall(Append(bytes, 2, (char[]){*c, 0}));
    else PetscCall(Append(bytes, 1, form == FROM_FORTRAN && *c == 'E' ? "D" : c));
  }
  PetscCall(form == FROM_WINDOWS ? Append(bytes, 4, "\r\0\n\0") : Append(bytes, 1, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Symmetric, with five entries in most rows. */
static PetscScalar Entry(PetscInt i, PetscInt j)
{
  const PetscInt distance = PetscAbsInt(i - j);

  return distance > 1 && distance != 19 ? 0 : PetscSinReal((PetscReal)(1 + i * j + i + j)) * (distance ? 1e-101 : 1);
}

static PetscErrorCode AppendBinary(Bytes *bytes, int width, PetscInt n)
{
  PetscInt entries = 0;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < n * n; k++) entries += Entry(k / n, k % n) != 0;
  for (int k = 0; k < 4; k++) PetscCall(AppendWord(bytes, width, (uint64_t)(PetscInt[]){MAT_FILE_CLASSID, n, n, entries}[k]));
  for (int part = 0; part < 3; part++) {
    for (PetscInt i = 0; i < n; i++) {
      uint64_t length = 0, bits;

      for (PetscInt j = 0; j < n; j++) {
        const PetscScalar value = Entry(i, j);

        memcpy(&bits, &value, sizeof(bits));
        length += value != 0;
        if (value != 0 && part) PetscCall(part == 1 ? AppendWord(bytes, width, (uint64_t)j) : AppendWord(bytes, 8, bits));
      }
      if (!part) PetscCall(AppendWord(bytes, width, length));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendMarket(Bytes *bytes, Form form, PetscInt n)
{
  PetscInt entries = 0;
  char     line[128];

  PetscFunctionBeginUser;
  if (form == FROM_WINDOWS) PetscCall(Append(bytes, 2, "\xFF\xFE"));
  PetscCall(AppendLine(bytes, form, form == SYMMETRIC ? "%%MatrixMarket matrix coordinate real Symmetric" : "%%MatrixMarket matrix coordinate real general"));
  PetscCall(AppendLine(bytes, form, "% a comment of many more words than any other line has"));
  PetscCall(AppendLine(bytes, form, " "));
  for (int pass = 0; pass < 2; pass++) {
    (void)snprintf(line, sizeof(line), "%d %d %d", (int)n, (int)n, (int)entries);
    if (pass) PetscCall(AppendLine(bytes, form, line));
    for (PetscInt k = 0; k < n * n; k++) {
      if (Entry(k % n, k / n) == 0 || (form == SYMMETRIC && k % n < k / n)) continue;
      (void)snprintf(line, sizeof(line), "  %d\t%d %.17E ", (int)(k % n + 1), (int)(k / n + 1), Entry(k % n, k / n));

      char *const exponent = strstr(line, "E-10");

      if (form == FROM_FORTRAN && exponent) memmove(exponent, exponent + 1, strlen(exponent));
      if (pass) PetscCall(AppendLine(bytes, form, line));
      entries += !pass;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(Form form, PetscInt n, Bytes *bytes)
{
  bytes->count = 0;
  return form <= WIDTH_8 ? AppendBinary(bytes, form == WIDTH_4 ? 4 : 8, n) : AppendMarket(bytes, form, n);
}

/* *K is NULL if the file is refused. */
static PetscErrorCode Load(const char name[], PetscInt number, Mat *K, Vec *b)
{
  PetscFunctionBeginUser;
  message[0] = 0;
  PetscCall(PetscPushErrorHandler(KeepErrorMessage, message));
  if (LoadSystem(1, &name, number, K, b)) PetscCall(MatDestroy(K));
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadBytes(const Bytes *bytes, Mat *K)
{
  FILE *file = PetscGlobalRank ? NULL : fopen("made", "wb");
  Vec   b;

  PetscFunctionBeginUser;
  if (file) (void)fwrite(bytes->byte, 1, bytes->count, file);
  if (file) (void)fclose(file);
  PetscCall(Load("made", 1, K, &b));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The larger file has several blocks. */
static PetscErrorCode CheckForm(Form form, PetscInt n, Bytes *bytes)
{
  PetscInt first = 0, end = 0, wrong = 0;
  Mat      K;

  PetscFunctionBeginUser;
  PetscCall(Write(form, n, bytes));
  PetscCall(LoadBytes(bytes, &K));
  if (K) PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    for (PetscInt j = PetscMax(i - 20, 0); j < PetscMin(i + 21, n); j++) {
      PetscScalar value;

      PetscCall(MatGetValue(K, i, j, &value));
      wrong += value != Entry(i, j);
    }
  }
  PetscCall(Expect(K && !wrong, "Form %d is misread. %s", (int)form, message));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Changes a few bytes, most often in the header, or cuts the file off. An error must be one of the readers' own, which name the file or the matrix. */
static PetscErrorCode Fuzz(Form form, uint64_t seed, Bytes *bytes, PetscInt *refused)
{
  static const char telling[] = "0123456789 -.eE%\n\r\xFF\x7F\x80\x01";
  uint64_t          key       = seed << 16;
  PetscReal         norm      = 0;
  Mat               K;

  PetscFunctionBeginUser;
  PetscCall(Write(form, 24, bytes));
  for (uint64_t changes = 1 + seed % 3; changes--;) {
    const size_t at = SMGHashMix(++key) % (seed % 2 ? bytes->count : 160), what = SMGHashMix(++key);

    bytes->byte[at] = (unsigned char)(what % 4 ? telling[what / 4 % sizeof(telling)] : (char)(what >> 8));
  }
  if (seed % 7 == 0) bytes->count = SMGHashMix(++key) % bytes->count;
  PetscCall(LoadBytes(bytes, &K));
  if (K) PetscCall(MatNorm(K, NORM_INFINITY, &norm));
  PetscCall(Expect(K ? !PetscIsNanReal(norm) : strstr(message, "made") || strstr(message, "matrix"), "Form %d, seed %d: %s", (int)form, (int)seed, message));
  *refused += !K;
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRefused(const Bytes *bytes, const char cause[])
{
  Mat K;

  PetscFunctionBeginUser;
  PetscCall(LoadBytes(bytes, &K));
  PetscCall(Expect(!K && strstr(message, cause), "Not '%s', but '%s'", cause, message));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefusals(Bytes *bytes)
{
  static const char *const text[][2] = {
    {"coordinate real general\n2 2 2\n1 1 1\n0 2 1", "line 4: the row is 0"},
    {"coordinate real general\r2 2 2\r1 1 1,5\r2 2 1", "line 3: 1,5 is no finite number"},
    {"coordinate real general\n2 2 3\n1 1 1\n2 2 1", "truncated, after 2 of its 3"},
    {"coordinate real general\n2 2 1\n1 1 1\n2 2 1", "more than the 1 entries"},
    {"coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "lists both"},
    {"coordinate complex general\n1 1 1\n1 1 1 0", "complex"},
    {"coordinate real general\n2000000000 2000000000 1\n1 1 1", "Most rows"},
    {"coordinate real\n1 1 1\n1 1 1", "banner is incomplete"},
    {"coordinate real general\n1 1\n1 1 1", "rows, columns and entries"},
    {"array real general\n2 2\n1\n0\n0\n1", "is dense"},
#if !defined(PETSC_USE_64BIT_INDICES)
    {"coordinate real general\n3000000000 3000000000 3000000000\n1 1 1", "64-bit indices"},
#endif
    {"coordinate real general\n2 3 2\n1 1 1\n2 2 1", "not square"},
  };

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(text); k++) {
    bytes->count = 0;
    PetscCall(Append(bytes, 22, "%%MatrixMarket matrix "));
    PetscCall(Append(bytes, strlen(text[k][0]), text[k][0]));
    PetscCall(ExpectRefused(bytes, text[k][1]));
  }
  /* The first row has three entries. */
  PetscCall(Write(WIDTH_4, 24, bytes));
  bytes->byte[4 * (4 + 24 + 3) + 3] = 24;
  PetscCall(ExpectRefused(bytes, "row 1 has a column index outside"));
  bytes->byte[4 * 4 + 3]++;
  PetscCall(ExpectRefused(bytes, "lengths of its rows"));
  PetscCall(Write(WIDTH_4, 24, bytes));
  memset(bytes->byte + bytes->count - 8, 0xFF, 8);
  PetscCall(ExpectRefused(bytes, "row 23 holds a NaN"));
  bytes->byte[3]--;
  PetscCall(ExpectRefused(bytes, "begins with an object that is no matrix"));
  bytes->count = 0;
  PetscCall(ExpectRefused(bytes, "is empty"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* These four entries, with the values 2 to 5, and the identity make a matrix that is no triangle. */
static PetscErrorCode CheckWhole(int n, const char entries[], Bytes *bytes)
{
  PetscReal norm = 0;
  char      line[128];
  Mat       K;

  PetscFunctionBeginUser;
  bytes->count = 0;
  (void)snprintf(line, sizeof(line), "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n%s", n, n, n + 4, entries);
  PetscCall(AppendLine(bytes, GENERAL, line));
  for (int i = 1; i <= n; i++) {
    (void)snprintf(line, sizeof(line), "%d %d 1", i, i);
    PetscCall(AppendLine(bytes, GENERAL, line));
  }
  PetscCall(LoadBytes(bytes, &K));
  if (K) PetscCall(MatNorm(K, NORM_FROBENIUS, &norm));
  PetscCall(Expect(PetscAbsReal(norm * norm - (n + 4 + 9 + 16 + 25)) < 1e-9, "A whole matrix is taken for a triangle. %s", message));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectLoaded(const char what[], PetscInt number, Mat wanted, Vec rhs)
{
  PetscReal norm[2][2] = {{0}};
  Mat       K;
  Vec       b;

  PetscFunctionBeginUser;
  PetscCall(Load("written", number, &K, &b));
  PetscCall(Expect(K && !b == !rhs, "%s: not loaded as it should be. %s", what, message));
  for (int k = 0; k < 2 && K; k++) {
    PetscCall(MatNorm(k ? K : wanted, NORM_FROBENIUS, &norm[k][0]));
    if (b && rhs) PetscCall(VecNorm(k ? b : rhs, NORM_2, &norm[k][1]));
  }
  for (int k = 0; k < 2; k++) PetscCall(Expect(PetscAbsReal(norm[0][k] - norm[1][k]) <= 1e-12 * norm[0][k], "%s: another system was loaded", what));
  PetscCall(MatDestroy(&K));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As PETSc writes them: two systems, with solutions and an index set between them, and then the upper triangle in blocks. */
static PetscErrorCode CheckDumps(void)
{
  PetscViewer viewer;
  Trial       trial;
  Mat         upper;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q1q1 -cells 6 -dirichlet rowscolumns"));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, "written", FILE_MODE_WRITE, &viewer));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatScale(trial.problem.K, 3));
    PetscCall(VecScale(trial.problem.b, 5));
    PetscCall(MatView(trial.problem.K, viewer));
    PetscCall(ISView(trial.problem.pressure, viewer));
    PetscCall(VecView(trial.problem.b, viewer));
    PetscCall(VecView(trial.x, viewer));
  }
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(ExpectLoaded("The second system", 2, trial.problem.K, trial.problem.b));
  PetscCall(MatSetOption(trial.problem.K, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(trial.problem.K, MATSBAIJ, MAT_INITIAL_MATRIX, &upper));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, "written", FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(upper, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(ExpectLoaded("SBAIJ", 1, trial.problem.K, NULL));
  PetscCall(MatDestroy(&upper));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum {
  SMOOTH,
  BODY,
  LAYER,
  LID,
  RANDOM,
  POINT,
  FORCES
} Force;

static PetscScalar ForceAt(Force force, const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  const PetscReal x = (PetscReal)i / (PetscReal)g->mx - 0.5, y = (PetscReal)j / (PetscReal)g->my - 0.4, z = (PetscReal)k / (PetscReal)g->mz - 0.1;

  if (force == LID) return g->dim == 2 ? j == g->my - 1 : k == g->mz - 1;
  if (force == POINT) return i == 5 && j == 6 && k == g->mz / 2;
  if (force == SMOOTH) return PetscSinReal(3 * x) * PetscCosReal(3 * y + z);
  if (force == BODY) return x * x + y * y + z * z < 0.06;
  if (i % (g->mx - 1) == 0 || j % (g->my - 1) == 0 || (g->dim == 3 && k % (g->mz - 1) == 0)) return 0;
  return force == LAYER ? 1 + (y > 0) : StokesRandom(1, i + g->mx * (j + g->my * k));
}

static PetscErrorCode SetForce(DM da, Force force, Vec b)
{
  DMDALocalInfo g;
  PetscScalar  *value;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &g));
  PetscCall(VecGetArray(b, &value));
  for (PetscInt k = 0; k < g.xm * g.ym * g.zm; k++) value[g.dof * k + 1] = ForceAt(force, &g, g.xs + k % g.xm, g.ys + k / g.xm % g.ym, g.zs + k / g.xm / g.ym);
  PetscCall(VecRestoreArray(b, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The boxes lie side by side, so a vector that is not the DMDA's own is written in another order than its matrix. A point force does not show it. */
static PetscErrorCode CheckOrder(PetscInt dim, DMDAStencilType stencil, Force force, PetscBool own)
{
  const DMBoundaryType wall = DM_BOUNDARY_NONE;
  char                 what[64];
  PetscViewer          viewer;
  DM                   da;
  Mat                  K;
  Vec                  b;

  PetscFunctionBeginUser;
  if (dim == 2) PetscCall(DMDACreate2d(PETSC_COMM_WORLD, wall, wall, stencil, 32, 21, PetscGlobalSize, 1, 3, 1, NULL, NULL, &da));
  else PetscCall(DMDACreate3d(PETSC_COMM_WORLD, wall, wall, wall, stencil, 13, 11, 12, 1, PetscGlobalSize, 1, 4, 1, NULL, NULL, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(DMCreateMatrix(da, &K));
  PetscCall(MatShift(K, 1));
  PetscCall(own ? DMCreateGlobalVector(da, &b) : MatCreateVecs(K, NULL, &b));
  PetscCall(SetForce(da, force, b));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, "written", FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(K, viewer));
  PetscCall(VecView(b, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(PetscSNPrintf(what, sizeof(what), "Force %d in %dD, in %s vector", (int)force, (int)dim, own ? "the DMDA's" : "another"));
  PetscCall(ExpectLoaded(what, 1, K, own || force == POINT || PetscGlobalSize == 1 ? b : NULL));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&K));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscInt seeds = PetscGlobalSize > 1 ? 30 : 400;
  Bytes    bytes = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  PetscCall(CheckDumps());
  for (int k = 0; k < 8 * FORCES; k++) PetscCall(CheckOrder(2 + k % 2, k & 2 ? DMDA_STENCIL_BOX : DMDA_STENCIL_STAR, (Force)(k / 8), (PetscBool)(k / 4 % 2)));
  PetscCall(CheckRefusals(&bytes));
  /* Only a late row, a size that blocks do not divide, or their small number shows that. */
  PetscCall(CheckWhole(72, "15 17 2\n17 15 3\n13 25 4\n60 30 5", &bytes));
  PetscCall(CheckWhole(13, "1 2 2\n2 1 3\n1 13 4\n2 13 5", &bytes));
  PetscCall(CheckWhole(6, "1 2 2\n2 1 3\n1 6 4\n2 6 5", &bytes));
  for (Form form = WIDTH_4; form < FORMS; form++) {
    PetscInt refused = 0;

    PetscCall(CheckForm(form, 2, &bytes));
    PetscCall(CheckForm(form, 2000, &bytes));
    for (PetscInt seed = 0; seed < seeds; seed++) PetscCall(Fuzz(form, (uint64_t)seed, &bytes, &refused));
    PetscCall(Expect(refused > 0 && refused < seeds, "Form %d: %d of the damaged files are refused", (int)form, (int)refused));
  }
  PetscCall(PetscFree(bytes.byte));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
