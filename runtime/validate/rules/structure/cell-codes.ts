export const CELL_CODES = {
  missing_required_column: { severity: "ERROR", summary: "A table lacks a required column." },
  missing_required_field: { severity: "ERROR", summary: "A required value is empty." },
  invalid_integer: { severity: "ERROR", summary: "A value is not a whole number." },
  invalid_float: { severity: "ERROR", summary: "A value is not a number." },
  invalid_date: { severity: "ERROR", summary: "A value is not an existing day written as YYYYMMDD." },
  invalid_time: { severity: "ERROR", summary: "A value is not a time written as HH:MM:SS." },
  invalid_color: { severity: "ERROR", summary: "A colour is not six hexadecimal digits." },
  invalid_url: { severity: "ERROR", summary: "A value is not a full, escaped web address." },
  invalid_email: { severity: "ERROR", summary: "A value is not an email address." },
  invalid_phone_number: { severity: "ERROR", summary: "A phone number that starts with + cannot be dialled." },
  invalid_language_code: { severity: "ERROR", summary: "A value is not a BCP 47 language tag." },
  invalid_timezone: { severity: "ERROR", summary: "A value is not a zone of the IANA database." },
  invalid_currency: { severity: "ERROR", summary: "A value is not an ISO 4217 currency code." },
  number_out_of_range: { severity: "ERROR", summary: "A number is outside the range that its field allows." },
  invalid_character: { severity: "ERROR", summary: "A value holds U+FFFD, the mark of text lost in a conversion." },
  new_line_in_value: { severity: "ERROR", summary: "A value holds a line break." },
  missing_recommended_field: { severity: "WARNING", summary: "A recommended value is empty." },
  unexpected_enum_value: {
    severity: "WARNING",
    summary: "A number is not among those that the reference lists for its field.",
  },
  leading_or_trailing_whitespaces: { severity: "WARNING", summary: "A value starts or ends with a space." },
  non_ascii_or_non_printable_char: { severity: "WARNING", summary: "An id holds more than printable ASCII." },
  mixed_case_recommended_field: {
    severity: "WARNING",
    summary: "A name that riders see is all in capitals, or all in lower case.",
  },
} as const;

export type CellCode = keyof typeof CELL_CODES;
