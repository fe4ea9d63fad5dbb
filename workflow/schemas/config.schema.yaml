# Each paper's folder has the schema of its own section, which is read as if it stood at the end of this file.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  count: &count {type: integer, minimum: 1}
  several: &several {type: integer, minimum: 2}
  poolable: &poolable {type: integer, minimum: 3}
  positive: &positive {type: number, exclusiveMinimum: 0}
  number: &number {type: number}
  numbers: &numbers {type: array, items: *number, minItems: 1}
  counts: &counts {type: array, items: *count, minItems: 1}
  section: &section {type: object, additionalProperties: false}
  flag: &flag {type: boolean}
  text: &text {type: string}
  texts: &texts {type: array, items: *text}
  range: &range {type: array, items: {type: number}, minItems: 2, maxItems: 2}
  normal: &normal {type: array, prefixItems: [{type: number}, {type: number, minimum: 0}], minItems: 2, maxItems: 2}
  setting: &setting {type: object, additionalProperties: false, properties: {sd: *positive, error_scale: *positive}}
type: object
additionalProperties: false
properties:
  seed: {type: integer}
  strict: *flag
  size: {enum: [default, paper]}
  catalogue: {type: [string, "null"]}
  catalogue_jobs: *count
  # catalogue_options comes from the options that starpool ages declares.
  ep:
    <<: *section
    properties:
      model: {type: [string, "null"]}
      data: {type: [string, "null"]}
      group: *text
      shared: *texts
      # The other keys come from the options that fit_ep declares.
