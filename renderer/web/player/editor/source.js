// A user's file and what it declares, as renderer/user_code/source.py and uniforms.py read them.
// `language` has their tables and patterns.

const blanked = (text) => text.replace(/[^\n]/g, " ");

/** What is wrong with a file, and where. */
export class Slip extends Error {
  constructor(file, line, message) {
    super(message);
    Object.assign(this, { file, line });
  }
}

export function patternOf(language, name, flags = "gm") {
  return new RegExp(language.patterns[name], flags);
}

const wholeMatch = (pattern, text) => text.match(new RegExp(`^(?:${pattern})$`, "d"));

export class SourceFile {
  constructor(name, stage, text, language) {
    Object.assign(this, { name, stage, text, language });
    this.bare = text.replace(patternOf(language, "comment"), blanked);
    this.outline = this.outermost();
    this.words = this.bare.match(/\w+/g) ?? [];
    this.declarations = [...this.outline.matchAll(patternOf(language, "declaration", "gd"))]
      .filter(({ index }) => !/\w/.test(this.outline[index - 1] ?? ""))
      .map((statement) => this.declaration(statement))
      .filter(({ variables }) => variables.every(Boolean));
  }

  /** The code with its directives, and all that is inside brackets of any kind, blanked. */
  outermost() {
    let depth = 0;
    return this.bare.replace(patternOf(this.language, "directive"), blanked).replace(/./g, (it) => {
      depth -= ")]}".includes(it);
      const kept = depth <= 0 ? it : " ";
      depth += "([{".includes(it);
      return kept;
    });
  }

  declaration(statement) {
    const [, interpolation, storage, kind, brackets, list] = statement;
    const { indices } = statement;
    let next = indices[5][0];
    const variables = list.split(",").map((piece) => {
      const [start, text] = [next, this.bare.slice(next, next + piece.length)];
      next += piece.length + 1;
      const parts = wholeMatch(this.language.patterns.variable, text);
      if (!parts) return null;
      const [, name, ownBrackets, initializer] = parts;
      const type = kind + (brackets || ownBrackets ? "[]" : "");
      const line = this.lineOf(start + parts.indices[1][0]);
      return { storage, type, name, line, initializer, text: text.trim().replace(/\s+/g, " ") };
    });
    const type = this.bare.slice(indices[3][0], indices[brackets ? 4 : 3][1]);
    return { span: indices[0], interpolation: interpolation.trim(), storage, type, variables };
  }

  variables(storage) {
    const all = this.declarations.flatMap((each) => each.variables);
    return new Map(all.filter((each) => each.storage === storage).map((each) => [each.name, each]));
  }

  mentions(word) {
    return this.words.filter((each) => each === word).length;
  }

  defines(what) {
    return patternOf(this.language, what).test(this.bare);
  }

  lineOf(offset) {
    return this.text.slice(0, offset).split("\n").length;
  }

  get lastLine() {
    return this.lineOf(this.text.trimEnd().length);
  }

  lineAt(number) {
    return this.text.split("\n")[number - 1] ?? "";
  }
}

/** Each file with each uniform that we do not fill. */
export function declaredIn(files) {
  return files.flatMap((file) =>
    [...file.variables("uniform").values()]
      .filter(({ name }) => !Object.hasOwn(file.language.uniforms, name))
      .map((variable) => [file, variable]),
  );
}

/** In the order of their rows in the block `Frame`. */
export function uniformsOf(files) {
  const found = new Map();
  for (const [file, { name, type, line, initializer }] of declaredIn(files)) {
    const { patterns, mostUniforms } = file.language;
    const kind = wholeMatch(patterns.settableType, type);
    if (!kind) continue;
    const size = Number(kind[1] ?? 1);
    const numbers = plainNumbers(initializer ?? "", size, patterns.number);
    const range = rangeOf(file.lineAt(line).match(patterns.range), type, numbers ?? [0]);
    if (!found.has(name) || numbers) found.set(name, { name, type, size, default: numbers, range });
    if (found.size > mostUniforms) {
      throw new Slip(file, line, `it has more than ${mostUniforms} uniforms of its own`);
    }
  }
  return [...found.values()];
}

function plainNumbers(initializer, size, number) {
  const inner = initializer.replace(/^\s*\w*vec\d\s*\((.*)\)\s*$/s, "$1");
  const words = inner.split(",").map((it) => it.trim().replace("true", 1).replace("false", 0));
  const arePlain = words.every((word) => wholeMatch(`${number}[fFuU]?`, word));
  if (!arePlain || ![1, size].includes(words.length)) return null;
  return Array.from({ length: size }, (_, i) => Number.parseFloat(words[i % words.length]));
}

function rangeOf(comment, type, numbers) {
  const ends = comment?.slice(1).map(Number);
  if (ends && ends[0] !== ends[1]) return ends.sort((a, b) => a - b);
  const reach = Math.max(...numbers.map(Math.abs));
  const high = reach > 1 ? 2 * reach : "iu".includes(type[0]) ? 8 : 1;
  return [Math.min(...numbers) < 0 ? -high : 0, high];
}
