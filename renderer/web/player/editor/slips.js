// What is wrong with the code that is typed, in the words of renderer/user_code.

import { declaredIn, patternOf, Slip } from "./source.js";

const ES = "A page runs GLSL ES 3.00";
/** For a compiler's complaint and its line, what only that language objects to. */
const ONLY_IN_ES = [
  [
    /(wrong operand|cannot convert|mismatch)(?=.*\bu?int\b)(?=.*\bfloat\b)/,
    /./,
    `${ES}, where a whole number is not a float: write 2.0 for 2, and float(i) for i. Desktop GLSL takes both.`,
  ],
  [
    /no matching overloaded|return is not matching|argument types/,
    /(?<![\w.[+-]|[eE][-+])-?\d+(?![\w.\]])/,
    `${ES}, where a whole number is not a float. If that is the cause, write 2.0 for 2. Desktop GLSL takes both.`,
  ],
  [
    /./,
    /^\s*(in|out)\s+\w+\s*(\{|$)/,
    `${ES}, which has no blocks of varyings: declare each by itself. Desktop GLSL takes both.`,
  ],
];

/** Throws the first slip that a compiler would miss, or explain badly. Returns a lesser one. */
export function checkCode(code, valued) {
  for (const file of code.files) {
    checkText(file);
    if (code.isProgram) checkStage(file);
  }
  const [first, second] = code.files;
  if (code.isProgram) checkProgram(first, second, code.output);
  else if (!first.defines("reflection") && !first.defines("material")) {
    const signature = "Reflected reflection(Material k, vec3 n, vec3 l, vec3 v)";
    throw new Slip(first, 1, `it must define ${signature}, or Material material(Material k)`);
  }
  return checkValues(code, valued);
}

function checkText(file) {
  const { bare } = file;
  if (bare.includes("/*")) {
    throw new Slip(file, file.lineOf(bare.indexOf("/*")), "this /* is not closed");
  }
  if (bare.split("{").length > bare.split("}").length) {
    throw new Slip(file, file.lastLine, "a { is not closed");
  }
  const include = bare.search(/^[ \t]*#\s*include/m);
  if (include >= 0) throw new Slip(file, file.lineOf(include), "a user's shader cannot #include");
}

function checkStage(file) {
  const { language } = file;
  const oldInput = new RegExp(`^${language.patterns.oldInput}$`);
  for (const { 0: word, index } of file.bare.matchAll(/(?<![.\w])\w+/g)) {
    const isOld = Object.hasOwn(language.oldWords, word);
    if (!isOld && !oldInput.test(word)) continue;
    const all = Object.keys(language.spelled);
    const hint = isOld ? `${language.oldWords[word]}.` : inputMeantBy(language, word, all);
    throw new Slip(file, file.lineOf(index), `\`${word}\` is from older GLSL. ${hint}`.trim());
  }
  checkInputs(file, "uniform", language.uniforms);
  if (!/\bvoid\s+main\s*\(/.test(file.bare)) throw new Slip(file, 1, "it needs a `void main()`");
}

function checkInputs(file, storage, offered) {
  const { language } = file;
  const names = Object.keys(offered);
  for (const { name, type, line } of file.variables(storage).values()) {
    if (names.includes(name) && !offered[name].includes(type)) {
      const hint = `Did you mean \`${language.spelled[name]}\`?`;
      throw new Slip(file, line, `\`${name}\` is not a ${type}. ${hint}`);
    }
    if (!names.includes(name) && storage === "in" && file.mentions(name) > 1) {
      const hint = inputMeantBy(language, name, names) || `There are: ${names.join(", ")}.`;
      throw new Slip(file, line, `a mesh has no attribute \`${name}\`. ${hint}`);
    }
  }
}

function checkProgram(vertex, fragment, output) {
  checkInputs(vertex, "in", vertex.language.attributes);
  if (!vertex.mentions("gl_Position")) {
    throw new Slip(vertex, 1, "a vertex shader must set gl_Position");
  }
  if (!output) throw new Slip(fragment, 1, "it needs an output, such as `out vec4 frag_color;`");
  if (!["vec3", "vec4"].includes(output.type)) {
    throw new Slip(fragment, output.line, "the output must be a vec4 or a vec3");
  }
  const written = vertex.variables("out");
  for (const { name, type, line } of fragment.variables("in").values()) {
    if (written.has(name) && written.get(name).type !== type) {
      const other = `${vertex.name} declares it as ${written.get(name).type}`;
      throw new Slip(fragment, line, `\`${name}\` is a ${type} here, but ${other}`);
    }
    if (!written.has(name) && fragment.mentions(name) > 1) {
      const hint = nearHint(name, [...written.keys()]);
      throw new Slip(
        fragment,
        line,
        `${vertex.name} has no \`out ${type} ${name};\`. ${hint}`.trim(),
      );
    }
    if (fragment.mentions(name) > 1) checkNotHidden(vertex, written.get(name));
  }
}

/** A local variable of the same name may take every assignment, and the compiler is silent. */
function checkNotHidden(vertex, { type, name }) {
  const start = vertex.bare.search(`\\b${type.replace("[]", "\\[\\]")}\\s+${name}\\s*=`);
  if (start < 0) return;
  let [depth, uses] = [0, 0];
  for (const token of vertex.bare.slice(start).match(/\w+|[{}]/g)) {
    depth += Number(token === "{") - Number(token === "}");
    if (depth < 0) break;
    uses += Number(token === name);
  }
  if (depth < 0 && uses === vertex.mentions(name) - 1) {
    const complaint = `this makes a new \`${name}\`, so the \`out\` is never set.`;
    throw new Slip(vertex, vertex.lineOf(start), `${complaint} Leave out \`${type}\`.`);
  }
}

/** `valued` has the names of the uniforms that the scene or a slider has set. */
function checkValues({ files, uniforms, isProgram, language }, valued) {
  const declared = declaredIn(files);
  const lesser = declared.flatMap(([file, { name, type, line }]) => {
    const isSettable = uniforms.some((each) => each.name === name);
    const hasDefault = declared.some(([, each]) => each.name === name && each.initializer);
    if (hasDefault || (isSettable && valued.has(name)) || file.mentions(name) < 2) return [];
    const complaint = `the uniform \`${name}\` has no value`;
    const hint = isProgram && inputMeantBy(language, name, Object.keys(language.uniforms));
    if (hint || !isSettable) {
      const reason = `Only numbers and vectors can be given one, not a ${type}.`;
      throw new Slip(file, line, `${complaint}. ${hint || reason}`);
    }
    return new Slip(
      file,
      line,
      `${complaint}, and so is 0. Declare it with one, or use its slider.`,
    );
  });
  return lesser[0];
}

/** The first error of a compiler's log. The rest mostly follow from it. */
export function slipInLog(log, { files, language, isProgram }) {
  const [, number, place, words] = log.match(/ERROR: (\d+):(\d+): (.*)/) ?? [];
  const file = files[number - 1] ?? files.at(-1);
  const ours = new RegExp(`\\b(?:${language.renamed}|users_)(\\w+)`, "g");
  const complaint = (words ?? log.replace(/\0/g, "").trim().split("\n")[0])
    .replace(ours, (word, own) => (file.mentions(word) ? word : own))
    .replace(/\b(high|medium|low)p /g, "")
    .replace(/^'' : /, "")
    .replace(/ - no operation .* type ('.*') and a right .* type ('.*').*/, ", $1 and $2");
  const line = files[number - 1] ? Math.min(Number(place), file.lastLine) : 1;
  const undeclared = complaint.match(/'(\w+)' : undeclared identifier/)?.[1];
  const offered = [
    ...Object.keys(isProgram && file === files[0] ? language.attributes : {}),
    ...Object.keys(isProgram ? language.uniforms : {}),
  ];
  const text = file.bare.split("\n")[line - 1];
  const hint = undeclared
    ? undeclaredHint(undeclared, file, offered)
    : ONLY_IN_ES.find(([said, written]) => said.test(complaint) && written.test(text))?.[2];
  return new Slip(file, line, hint ? `${complaint.replace(/\.$/, "")}. ${hint}` : complaint);
}

function undeclaredHint(word, { language, words }, offered) {
  if (offered.includes(word)) return `Declare it first: \`${language.spelled[word]}\``;
  const known = words.filter((each) => each !== word && /^[A-Za-z_]\w/.test(each));
  return nearHint(word, known) || inputMeantBy(language, word, offered);
}

/** A sentence that names the input which this word is likely to stand for, or none. */
function inputMeantBy(language, word, among) {
  const plain = (text) => text.replaceAll("_", "").toLowerCase();
  const spellings = [plain(word), plain(word.replace(patternOf(language, "prefix"), ""))];
  for (const [words, advice] of Object.entries(
    among.includes("projection") ? language.advice : {},
  )) {
    if (words.split(" ").some((each) => spellings.includes(each))) return advice;
  }
  const stemsOf = (name) => [plain(name), ...(language.synonyms[name]?.split(" ") ?? [])];
  const stems = new Map(among.flatMap((name) => stemsOf(name).map((stem) => [stem, name])));
  spellings.push(nearestWord(spellings[1], [...stems.keys()], 0.8));
  const found = stems.get(spellings.find((each) => stems.has(each)));
  return found ? `Did you mean \`${language.spelled[found]}\`?` : "";
}

function nearHint(word, choices) {
  const found = nearestWord(word.toLowerCase(), choices, 0.6);
  return found ? `Did you mean "${found}"?` : "";
}

function nearestWord(word, choices, cutoff) {
  const scores = choices.map((each) => (2 * commonLetters(word, each)) / (word + each).length);
  const best = Math.max(...scores);
  return best >= cutoff ? choices[scores.indexOf(best)] : null;
}

/** The length of the longest sequence that both have. */
function commonLetters(a, b) {
  let lengths = Array(b.length + 1).fill(0);
  for (const letter of a) {
    const next = [0];
    for (let i = 0; i < b.length; i++) {
      next.push(letter === b[i] ? lengths[i] + 1 : Math.max(lengths[i + 1], next[i]));
    }
    lengths = next;
  }
  return lengths.at(-1);
}
