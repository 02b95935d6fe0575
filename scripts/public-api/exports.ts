import { join } from "node:path";
import ts from "typescript";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";

const FULL = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

/** Each entry point's names, then the type of each and of its public members. */
export function describeExports(entryPoints: Record<string, string>): string {
  const { config } = ts.readConfigFile(join(PACKAGE_DIR, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, PACKAGE_DIR);
  const entries = Object.entries(entryPoints).map(([name, file]) => ({ name, path: join(PACKAGE_DIR, file) }));
  const rootNames = entries.map(({ path }) => path);
  const program = ts.createProgram(rootNames, options);
  const checker = program.getTypeChecker();

  const declarations = new Set<string>();
  const headings = entries.map(({ name, path }) => {
    const source = program.getSourceFile(path);
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${path} is not a module`);
    const exported = checker.getExportsOfModule(module);
    for (const symbol of exported) declarations.add(describe(checker, symbol).join("\n  "));
    const names = exported.map((symbol) => symbol.name).sort();
    return [`# ${name}`, ...names].join("\n");
  });
  return `${[...headings, "# Types", ...[...declarations].sort()].join("\n\n")}\n`;
}

function describe(checker: ts.TypeChecker, exported: ts.Symbol): string[] {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const textOf = (type: ts.Type) => checker.typeToString(type, undefined, FULL);
  if (!(symbol.flags & ts.SymbolFlags.Type)) return [`${exported.name}: ${textOf(checker.getTypeOfSymbol(symbol))}`];

  const type = checker.getDeclaredTypeOfSymbol(symbol);
  if (type.isUnion()) return [`${exported.name} =`, ...type.types.map((member) => `| ${textOf(member)}`).sort()];
  const constructors =
    symbol.flags & ts.SymbolFlags.Class ? checker.getTypeOfSymbol(symbol).getConstructSignatures() : [];
  const members = checker
    .getPropertiesOfType(type)
    .filter(isOwnAndPublic)
    .map(
      (member) =>
        `${member.name}${member.flags & ts.SymbolFlags.Optional ? "?" : ""}: ${textOf(checker.getTypeOfSymbol(member))}`,
    );
  return [
    exported.name,
    ...constructors.map((one) => `new ${checker.signatureToString(one, undefined, FULL)}`),
    ...members.sort(),
  ];
}

function isOwnAndPublic({ name, declarations: [declaration] = [] }: ts.Symbol): boolean {
  if (name.startsWith("#") || declaration?.getSourceFile().fileName.includes("/node_modules/")) return false;
  return !declaration || !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
}
