#include "fourier/heatmap.h"
#include <errno.h>

/* Lengths in the picture's units. */
enum {
  SIDE         = 288,
  PANEL_WIDTH  = 440,
  PANEL_HEIGHT = 370,
  LEFT         = 50,
  TOP          = 64,
  SHADES       = 48
};

/* From dark blue through green to yellow: lightness rises steadily, so the picture survives printing in grey. */
static unsigned Colour(PetscReal fraction)
{
  static const PetscReal stops[4][3] = {{36, 26, 92}, {38, 118, 148}, {92, 190, 110}, {250, 232, 70}};
  const PetscReal        position    = 3 * PetscClipInterval(fraction, 0, 1);
  const int              i           = PetscMin((int)position, 2);
  unsigned               rgb         = 0;

  for (int c = 0; c < 3; c++) rgb = rgb << 8 | (unsigned)(stops[i][c] + (position - i) * (stops[i + 1][c] - stops[i][c]));
  return rgb;
}

static PetscErrorCode Rectangle(FILE *file, double x, double y, double width, double height, PetscReal fraction)
{
  PetscFunctionBegin;
  PetscCheck(fprintf(file, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='#%06x'/>\n", x, y, width, height, Colour(fraction)) > 0, PETSC_COMM_SELF,
             PETSC_ERR_FILE_WRITE, "Cannot write the picture: %s", strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Text(FILE *file, int x, int y, const char *anchor, const char *text)
{
  PetscFunctionBegin;
  PetscCheck(fprintf(file, "<text x='%d' y='%d' text-anchor='%s'>%s</text>\n", x, y, anchor, text) > 0, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "Cannot write the picture: %s", strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawAxes(FILE *file, int x, int y)
{
  static const char *const ticks[] = {"&#8722;&#960;", "0", "&#960;"};

  PetscFunctionBegin;
  for (int i = 0; i < 3; i++) {
    PetscCall(Text(file, x + i * SIDE / 2, y + SIDE + 16, "middle", ticks[i]));
    PetscCall(Text(file, x - 6, y + SIDE - i * SIDE / 2 + 4, "end", ticks[i]));
  }
  PetscCall(Text(file, x + SIDE / 2, y + SIDE + 34, "middle", "&#952;&#8321;"));
  PetscCall(Text(file, x - 24, y + SIDE / 2 + 4, "end", "&#952;&#8322;"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawScale(FILE *file, int x, int y, PetscReal low, PetscReal high)
{
  const double height = (double)SIDE / SHADES;

  PetscFunctionBegin;
  for (int s = 0; s < SHADES; s++) PetscCall(Rectangle(file, x, y + SIDE - (s + 1) * height, 14, height, (s + 0.5) / SHADES));
  for (int i = 0; i <= 4; i++) {
    char number[32];

    PetscCall(PetscSNPrintf(number, sizeof(number), "%.3g", (double)(low + (high - low) * i / 4)));
    PetscCall(Text(file, x + 20, y + SIDE - i * SIDE / 4 + 4, "start", number));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawMap(FILE *file, int x, int y, int pixels, const PetscReal values[])
{
  const double size = (double)SIDE / pixels;
  PetscReal    low = values[0], high = values[0];

  PetscFunctionBegin;
  for (int i = 0; i < pixels * pixels; i++) {
    low  = PetscMin(low, values[i]);
    high = PetscMax(high, values[i]);
  }
  if (high - low < 1e-6 * PetscAbsReal(high)) low = PetscMin(0, 2 * low); /* a constant: do not magnify its rounding */
  for (int j = 0; j < pixels; j++) {
    for (int i = 0; i < pixels; i++) {
      PetscCall(Rectangle(file, x + i * size, y + SIDE - (j + 1) * size, size, size, high > low ? (values[j * pixels + i] - low) / (high - low) : 0));
    }
  }
  PetscCall(DrawAxes(file, x, y));
  PetscCall(DrawScale(file, x + SIDE + 12, y, low, high));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHeatMapsWrite(const SMGHeatMaps *maps, const char *path)
{
  const int count = (int)maps->maps, pixels = (int)maps->pixels, columns = count > 4 ? 4 : PetscMin(count, 2);
  const int width = columns * PANEL_WIDTH, height = (count + columns - 1) / columns * PANEL_HEIGHT + 30;
  FILE     *file = fopen(path, "w");
  int       failed;

  PetscFunctionBegin;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Cannot create %s: %s; give a prefix in a directory that exists and is writable", path,
             strerror(errno));
  failed = fprintf(file,
                   "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13' shape-rendering='crispEdges'>\n"
                   "<rect width='100%%' height='100%%' fill='white'/>\n",
                   width, height) < 0;
  PetscCall(Text(file, width / 2, 24, "middle", maps->title));
  for (int m = 0; m < count; m++) {
    const int x = LEFT + m % columns * PANEL_WIDTH, y = TOP + m / columns * PANEL_HEIGHT;
    char      label[128];

    PetscCall(PetscSNPrintf(label, sizeof(label), "%s %d", maps->label, m + 1));
    PetscCall(Text(file, x + SIDE / 2, y - 10, "middle", count > 1 ? label : maps->label));
    PetscCall(DrawMap(file, x, y, pixels, &maps->values[m * maps->pixels * maps->pixels]));
  }
  failed |= fputs("</svg>\n", file) < 0;
  failed |= fclose(file);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write %s: %s", path, strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}
