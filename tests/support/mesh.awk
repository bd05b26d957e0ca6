# Prints a Gmsh mesh of the unit square or cube, cut into triangles or tetrahedra, with its vertices displaced by up to `shift` cells.
# Usage: awk -v dim=2 -v cells=4 -v shift=0.1 -f mesh.awk
function place(vertex, d) {
  return int(vertex / (cells + 1) ^ d) % (cells + 1)
}

function coordinate(vertex, d) {
  if (d >= dim) return 0
  return (place(vertex, d) + (place(vertex, d) % cells ? shift * sin(7 * vertex * vertex + 3 * d) : 0)) / cells
}

# The simplex along a path from a cell's lowest corner to its highest. An odd path is turned over, to keep the volume positive.
function simplex(corner, path, odd,    v, k, text) {
  v[0] = corner
  for (k = 1; k <= dim; k++) v[k] = v[k - 1] + (cells + 1) ^ substr(path, k, 1)
  for (k = 0; k <= dim; k++) text = text " " v[odd && k < 2 ? 1 - k : k] + 1
  print ++count, (dim == 2 ? 2 : 4), "2 1 1" text
}

BEGIN {
  vertices = (cells + 1) ^ dim
  paths = split(dim == 2 ? "01 10" : "012 021 120 102 201 210", path)
  print "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" vertices
  for (i = 0; i < vertices; i++) print i + 1, coordinate(i, 0), coordinate(i, 1), coordinate(i, 2)
  print "$EndNodes\n$Elements\n" paths * cells ^ dim
  for (i = 0; i < vertices; i++) {
    if (place(i, 0) == cells || place(i, 1) == cells || place(i, 2) == cells) continue
    for (p = 1; p <= paths; p++) simplex(i, path[p], p % 2 == 0)
  }
  print "$EndElements"
}
