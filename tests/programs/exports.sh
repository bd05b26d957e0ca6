#!/bin/sh
# The library exports exactly these symbols. PETSc opens plugins globally, where a stray one could replace one of the application's.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

cat >public <<END
PCSymbolMGAttachToShell
PCSymbolMGGetBackend
PCSymbolMGGetComplexity
PCSymbolMGGetFactorSize
PCSymbolMGGetInterpolation
PCSymbolMGGetLevels
PCSymbolMGGetStrength
PCSymbolMGGetSymbol
PCSymbolMGInitializePackage
PCSymbolMGSetAlpha
PCSymbolMGSetBackend
PCSymbolMGSetCoarseEqLimit
PCSymbolMGSetCycleType
PCSymbolMGSetInterpolationSymbols
PCSymbolMGSetLevels
PCSymbolMGSetMemoryLimit
PCSymbolMGSetOmegaPost
PCSymbolMGSetOmegaPre
PCSymbolMGSetSmoothSteps
PetscDLLibraryRegister_symbolmg
SymbolMGSymbolAddValue
SymbolMGSymbolAdjoint
SymbolMGSymbolCreate
SymbolMGSymbolCreateCirculant
SymbolMGSymbolCreateToeplitz
SymbolMGSymbolDestroy
SymbolMGSymbolEigenvalues
SymbolMGSymbolEvaluate
SymbolMGSymbolGalerkin
SymbolMGSymbolGetDegree
SymbolMGSymbolGetSizes
SymbolMGSymbolGetValue
SymbolMGSymbolKronecker
SymbolMGSymbolNorm
SymbolMGSymbolProduct
SymbolMGSymbolSum
pcsymbolmgattachtoshell_
pcsymbolmggetbackend_
pcsymbolmggetcomplexity_
pcsymbolmggetfactorsize_
pcsymbolmggetlevels_
pcsymbolmggetstrength_
pcsymbolmginitializepackage_
pcsymbolmgsetalpha_
pcsymbolmgsetbackend_
pcsymbolmgsetcoarseeqlimit_
pcsymbolmgsetcycletype_
pcsymbolmgsetlevels_
pcsymbolmgsetmemorylimit_
pcsymbolmgsetomegapost_
pcsymbolmgsetomegapre_
pcsymbolmgsetsmoothsteps_
END

command="nm -g --defined-only -D libsymbolmg.so"
nm -g --defined-only -D "$BUILD/lib/libsymbolmg.so" | awk '$3 !~ /^(__bss_start|_edata|_end|_init|_fini)$/ { print $3 }' | LC_ALL=C sort >exported
diff public exported >output || fail "the exported symbols (>) are not the public ones (<)"
