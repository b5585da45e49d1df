// The code that is typed, rewritten to stand inside our shaders as renderer/user_code/splice.py does.

import { patternOf, SourceFile, uniformsOf } from "./source.js";

/** It numbers the lines that follow from 1, in a file whose number the compiler's log gives. */
const restart = (stage) => `#line 1 ${stage + 1}`;

/** A reflection shader, which is one file, or a program, which is two. */
export class Code {
  constructor(editor, texts) {
    const { language } = editor;
    Object.assign(this, { editor, language, texts, isProgram: texts.length === 2 });
    this.files = texts.map((text, i) => new SourceFile(editor.files[i].name, i, text, language));
    this.uniforms = uniformsOf(this.files);
    this.readsTime = this.files.some((file) => file.mentions("time"));
  }

  /** The number of the draws that suit it. */
  get variant() {
    const [first] = this.files;
    const is = this.isProgram ? first.variables("in").has("anchor") : first.defines("reflection");
    return Number(is);
  }

  get defines() {
    const [first, second] = this.files;
    if (!this.isProgram) return { USER_MATERIAL: first.defines("material") };
    const [attributes, uniforms] = [first.variables("in"), second.variables("uniform")];
    return {
      POSITION_IS_VEC4: attributes.get("position")?.type === "vec4",
      COLOR_IS_VEC3: attributes.get("color")?.type === "vec3",
      FRAGMENTS_READ_MATRICES: uniforms.has("model_view") || uniforms.has("normal_matrix"),
    };
  }

  /** A program's colour. */
  get output() {
    const [, fragment] = this.files;
    const outputs = fragment.variables("out");
    const atZero = fragment.bare.match(/location\s*=\s*0\s*\)[^;]*?(\w+)\s*;/);
    return outputs.get(atZero?.[1]) ?? [...outputs.values()][0];
  }

  /** One of our shaders, with this in its hole. */
  inside(body, stage) {
    const number = this.isProgram ? stage : 0;
    return body.replace(this.editor.hole, () => `${restart(number)}\n${this.spliced(number)}`);
  }

  isIn(sources) {
    return sources.some((source, stage) => source.includes(restart(this.isProgram ? stage : 0)));
  }

  /** A program by itself. Among our code its inputs are variables, which it could assign to. */
  get asWritten() {
    const header = ["#version 300 es", ...this.editor.prelude].join("\n");
    const withoutValues = ({ storage, type, variables }, text) =>
      storage === "uniform"
        ? `uniform ${type} ${variables.map((each) => each.text.split("=")[0])};`
        : text.replace(/layout\s*\([^()]*\)|\n/g, " ");
    return this.files.map(
      (file, stage) => `${header}\n${restart(stage)}\n${rewritten(file, withoutValues)}\n`,
    );
  }

  spliced(stage) {
    const { language, isProgram } = this;
    const file = this.files[stage];
    const isVertex = isProgram && stage === 0;
    const offered = (storage, table) =>
      [...file.variables(storage).keys()].filter((name) => Object.hasOwn(table, name));
    const inputs = [
      ...offered("uniform", language.uniforms),
      ...(isVertex ? offered("in", language.attributes) : []),
    ];
    const ours = language.ourNames.filter((name) => !inputs.includes(name));
    const names = this.newNames(file, ours);
    const renamed = (name) => names.get(name) ?? name;
    const members = this.newNames(file, language.ourNames);
    const renamedMember = (name) => members.get(name) ?? name;
    const translated = (text) => {
      // A reflection shader reads our structs, whose fields keep their names.
      if (!isProgram) return text.replace(/(?<![.\w])\w+/g, renamed);
      // The stages must agree on a member's name, even if only one has an input of that name.
      const parts = text.split(patternOf(language, "members"));
      return parts.map((part, i) => part.replace(/\w+/g, i % 2 ? renamedMember : renamed)).join("");
    };
    const declared = (statement) => {
      const kept = statement.variables.filter(({ name }) => !inputs.includes(name));
      const text = translated(`${statement.type} ${kept.map((each) => each.text).join(", ")}`);
      return kept.length ? `${this.qualifiers(statement, isVertex)}${text};` : "";
    };
    return [rewritten(file, declared, translated), ...this.glue(file, renamed)].join("\n");
  }

  newNames(file, ours) {
    const { renamed, upright, offeredFunctions } = this.language;
    const own = new Set([...macrosOf(file), ...globalsOf(file)]);
    const isShared = (name) => own.has(name) && !offeredFunctions.includes(name);
    const fixed = this.isProgram
      ? { ...upright, main: "user_main" }
      : {
          reflection: "users_reflection",
          ...(file.defines("material") && { material: "users_material" }),
        };
    const changed = this.isProgram ? ours : ours.filter(isShared);
    return new Map([...changed.map((name) => [name, renamed + name]), ...Object.entries(fixed)]);
  }

  /** Uniforms and the colour become plain variables. Varyings are interpolated as ours are. */
  qualifiers({ storage, type, interpolation }, isVertex) {
    if (type.startsWith("sampler")) return "uniform ";
    if (!this.isProgram || storage !== (isVertex ? "out" : "in")) return "";
    const differentiates = ["dFdx", "dFdy", "fwidth"].some((word) => this.files[1].mentions(word));
    const ours = differentiates || type === "vec2" ? "SMOOTH_AT_CENTER" : "SMOOTH";
    return `${interpolation || ours} ${storage} `;
  }

  glue(file, renamed) {
    const loads = this.uniforms.flatMap((uniform, row) => {
      const own = file.variables("uniform").get(uniform.name);
      if (!own) return [];
      const [name, value] = [renamed(own.name), `${own.type}(user_values[${row}])`];
      const otherwise = own.initializer ? name : `${own.type}(0)`;
      return `    ${name} = has_user_value(${row}) ? ${value} : ${otherwise};`;
    });
    return [
      ...macrosOf(file).map((name) => `#undef ${renamed(name)}`),
      "void load_own_uniforms() {",
      ...loads,
      "}",
      ...(file === this.files[1] ? [`#define USER_COLOR ${renamed(this.output.name)}`] : []),
    ];
  }
}

/** Line for line, with `declared` in each declaration's place and `translated` between them. */
function rewritten(file, declared, translated = (text) => text) {
  let [text, done] = ["", 0];
  for (const statement of file.declarations) {
    const written = file.bare.slice(...statement.span);
    text += translated(file.bare.slice(done, statement.span[0]));
    text += declared(statement, written) + written.replace(/[^\n]/g, "");
    done = statement.span[1];
  }
  text += translated(file.bare.slice(done));
  return text.replace(patternOf(file.language, "version"), "").replace(/[^\t\n -~]/g, "?");
}

const firstGroups = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const macrosOf = (file) => firstGroups(file.bare, /^\s*#\s*define\s+(\w+)/gm);
const globalsOf = (file) =>
  firstGroups(file.outline.replace(/=[^,;]*/g, ";"), /\b(?!gl_|layout\b)(\w+)\s*[([{,;]/g);
