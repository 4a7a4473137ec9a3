// Answers each {text} with the triples that n3 reads in it as Turtle, or with n3's error.
const readline = require("node:readline");
const { Parser } = require("n3");

const kinds = { NamedNode: 0, BlankNode: 1, Literal: 2 };
const term = (t) => ({ kind: kinds[t.termType], value: t.value, datatype: t.datatype?.value, language: t.language });

function parse(text) {
  try {
    const quads = new Parser({ format: "text/turtle" }).parse(text);
    return { triples: quads.map((q) => ({ subject: term(q.subject), predicate: term(q.predicate), object: term(q.object) })) };
  } catch (error) {
    return { error: error.message };
  }
}

console.log("{}");
readline.createInterface({ input: process.stdin }).on("line", (line) => console.log(JSON.stringify(parse(JSON.parse(line).text))));
