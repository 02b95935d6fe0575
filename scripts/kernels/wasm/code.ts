import { type Expression, i32, text } from "./i32";

/** The body of one function, written a statement at a time. */
export class Code {
  private readonly locals: string[] = [];
  private readonly statements: string[] = [];

  emit(statement: string): void {
    this.statements.push(statement);
  }

  /** Computes `value` here, into a new variable, and gives the expression that reads it. */
  variable(value: Expression, type: "i32" | "i64" = "i32"): string {
    const name = `$v${this.locals.length}`;
    this.locals.push(`(local ${name} ${type})`);
    this.emit(`(local.set ${name} ${text(value)})`);
    return `(local.get ${name})`;
  }

  /** Changes a variable or a parameter. */
  set(variable: string, value: Expression): void {
    const name = /^\(local\.get (\$\w+)\)$/.exec(variable)?.[1];
    if (!name) throw new Error(`${variable} is not a variable`);
    this.emit(`(local.set ${name} ${text(value)})`);
  }

  increase(variable: string, step: Expression): void {
    this.set(variable, i32.add(variable, step));
  }

  if(condition: Expression, then: () => void, otherwise?: () => void): void {
    this.emit(`(if ${text(condition)} (then`);
    then();
    if (otherwise) {
      this.emit(") (else");
      otherwise();
    }
    this.emit("))");
  }

  while(condition: Expression, body: () => void): void {
    this.emit("(loop");
    this.if(condition, () => {
      body();
      this.emit("(br 1)");
    });
    this.emit(")");
  }

  /** `for (let index = start; index < end; index += step)` */
  for(start: Expression, end: Expression, step: Expression, body: (index: string) => void): void {
    const index = this.variable(start);
    this.while(i32.lt(index, end), () => {
      body(index);
      this.increase(index, step);
    });
  }

  return(value?: Expression): void {
    this.emit(`(return ${value === undefined ? "" : text(value)})`);
  }

  toString(): string {
    return [...this.locals, ...this.statements].join("\n");
  }
}
