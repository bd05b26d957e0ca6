# Draws the CSV of the program race as an SVG bar chart: each solver's time over symbolmg's, case by case.
BEGIN {
  FS = ","
  left = 230; width = 440; step = 17
}

NR > 1 && $11 != "" {
  bars++
  group[bars] = $1 ", " $3 " unknowns, " $2 " rank" ($2 > 1 ? "s" : "")
  solver[bars] = $4
  ratio[bars] = $11
  seconds[bars] = $8 + $9
}

# The axis is logarithmic, from a half to 64.
function position(value) {
  if (value > 64) value = 64
  if (value < 0.55) value = 0.55
  return left + width * log(2 * value) / log(128)
}

END {
  y = 50
  for (b = 1; b <= bars; b++) {
    if (group[b] != group[b - 1]) {
      y += 8
      body = body sprintf("<text x='10' y='%d' font-weight='bold'>%s</text>\n", y + 12, group[b])
      y += step
    }
    body = body sprintf("<text x='%d' y='%d' text-anchor='end'>%s</text>\n", left - 8, y + 12, solver[b])
    body = body sprintf("<rect x='%d' y='%d' width='%.1f' height='%d' fill='%s'/>\n", left, y + 1, position(ratio[b]) - left, step - 3, solver[b] == "symbolmg" ? "#1b6ca8" : "#b0b7bf")
    body = body sprintf("<text x='%.1f' y='%d'>%.1fx, %.2f s</text>\n", position(ratio[b]) + 5, y + 12, ratio[b], seconds[b])
    y += step
  }
  printf "<svg xmlns='http://www.w3.org/2000/svg' width='780' height='%d' font-family='sans-serif' font-size='12'>\n", y + 12
  print "<rect width='100%' height='100%' fill='white'/>"
  print "<text x='10' y='22' font-size='14'>Set-up plus solve to a true residual of 1e-8, relative to symbolmg</text>"
  for (tick = 1; tick <= 64; tick *= 2) {
    printf "<line x1='%.1f' x2='%.1f' y1='50' y2='%d' stroke='#e8e8e8'/>\n", position(tick), position(tick), y
    printf "<text x='%.1f' y='45' text-anchor='middle' fill='#666'>%dx</text>\n", position(tick), tick
  }
  printf "%s</svg>\n", body
}
