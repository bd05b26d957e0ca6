#include "try.h"
#include "sys/agree.h"

#define WIDTH  340
#define HEIGHT 260
#define MARGIN 60
/* Smaller residuals are drawn as this. */
#define LEAST 1e-16

static const char *const colours[SOLVERS] = {"#0072b2", "#d55e00", "#009e73"};

/* Exponents of ten down the side; iterations or seconds along the bottom. */
typedef struct {
  PetscBool time;
  double    left, longest, tick, top, bottom;
} Panel;

static double Abscissa(const Panel *panel, const Sample *sample)
{
  return panel->time ? sample->seconds : sample->iteration;
}

static double Exponent(const Sample *sample)
{
  return PetscLog10Real(PetscClipInterval(sample->residual, LEAST, 1 / LEAST));
}

static double Height(const Panel *panel, double exponent)
{
  return MARGIN / 2.0 + HEIGHT * (panel->top - exponent) / (panel->top - panel->bottom);
}

/* One, two or five times a power of ten, of which at most five cover the length. */
static double RoundTick(double length)
{
  const double power = pow(10, floor(log10(length / 5))), least = length / 5 / power;

  return power * (least <= 1 ? 1 : least <= 2 ? 2 : least <= 5 ? 5 : 10);
}

static Panel FitPanel(PetscBool time, const Outcome outcome[SOLVERS])
{
  Panel panel = {.time = time, .left = MARGIN + (time ? WIDTH + MARGIN : 0), .longest = time ? 1e-3 : 4, .bottom = -1};

  for (const Outcome *o = outcome; o < outcome + SOLVERS; o++) {
    for (size_t k = 0; k < o->count; k++) {
      panel.longest = PetscMax(panel.longest, Abscissa(&panel, &o->history[k]));
      panel.top     = PetscMax(panel.top, PetscCeilReal(Exponent(&o->history[k]) - 0.01));
      panel.bottom  = PetscMin(panel.bottom, PetscFloorReal(Exponent(&o->history[k])));
    }
  }
  panel.tick    = RoundTick(panel.longest);
  panel.longest = panel.tick * ceil(panel.longest / panel.tick);
  panel.top     = 2 * ceil(panel.top / 2);
  panel.bottom  = 2 * floor(panel.bottom / 2);
  return panel;
}

static void DrawAxes(FILE *svg, const Panel *p)
{
  const double base = Height(p, p->bottom);

  for (int e = (int)p->top; e >= (int)p->bottom; e -= 2) {
    fprintf(svg, "<path d='M%.0f %.1fh%d' stroke='#ddd'/>", p->left, Height(p, e), WIDTH);
    fprintf(svg, "<text x='%.0f' y='%.1f' text-anchor='end'>1e%d</text>\n", p->left - 6, Height(p, e) + 4, e);
  }
  for (long k = 0; k <= lround(p->longest / p->tick); k++) {
    const double at = (double)k * p->tick;

    fprintf(svg, "<text x='%.0f' y='%.0f' text-anchor='middle'>%g</text>\n", p->left + WIDTH * at / p->longest, base + 16, at);
  }
  fprintf(svg, "<rect x='%.0f' y='%d' width='%d' height='%d' fill='none' stroke='#444'/>\n", p->left, MARGIN / 2, WIDTH, HEIGHT);
  fprintf(svg, "<text x='%.0f' y='%.0f' text-anchor='middle'>%s</text>\n", p->left + WIDTH / 2.0, base + 34, p->time ? "Seconds, with set-up" : "Iterations");
}

static void Draw(FILE *svg, const Outcome outcome[SOLVERS])
{
  fprintf(svg, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='12'>\n", 2 * WIDTH + 5 * MARGIN / 2,
          HEIGHT + 4 * MARGIN / 3);
  fprintf(svg, "<rect width='100%%' height='100%%' fill='white'/><text x='%d' y='20'>Residual over right-hand side</text>\n", MARGIN);
  for (int time = 0; time < 2; time++) {
    const Panel panel = FitPanel((PetscBool)time, outcome);

    DrawAxes(svg, &panel);
    for (int s = 0; s < SOLVERS; s++) {
      const Outcome *o = &outcome[s];

      if (!o->count) continue;
      if (time) fprintf(svg, "<text x='%.0f' y='20' fill='%s' font-weight='bold'>%s</text>\n", panel.left + 100.0 * s, colours[s], SolverNames[s]);
      fprintf(svg, "<polyline fill='none' stroke='%s' stroke-width='2' points='", colours[s]);
      for (size_t k = 0; k < o->count; k++)
        fprintf(svg, "%.1f,%.1f ", panel.left + WIDTH * Abscissa(&panel, &o->history[k]) / panel.longest, Height(&panel, Exponent(&o->history[k])));
      fprintf(svg, "'/>\n");
    }
  }
  fprintf(svg, "</svg>\n");
}

PetscErrorCode PlotHistories(const char file[], const Outcome outcome[SOLVERS])
{
  PetscBool   failed = PETSC_FALSE;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (!rank) {
    FILE *svg = fopen(file, "w");

    if (svg) Draw(svg, outcome);
    failed = (PetscBool)(!svg || fclose(svg));
  }
  PetscCall(SMGOnAnyRank(PETSC_COMM_WORLD, &failed));
  PetscCheck(!failed, PETSC_COMM_WORLD, PETSC_ERR_FILE_WRITE, "Cannot write %s. Give -plot a file in a folder that exists", file);
  PetscFunctionReturn(PETSC_SUCCESS);
}
