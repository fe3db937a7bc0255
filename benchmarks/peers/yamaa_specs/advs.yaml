# The pilot's ADVS, with the values that specs/cdiscpilot01 gives it.
yamaa: "1.0"
type: spec
domain: ADVS
model: ADaM
# yamaa refuses a missing key, and AVISITN is missing at screening. So this ADVS has one more
# variable, EOT, to tell a record from its end of treatment copy.
keys: [USUBJID, VSSEQ, EOT]
input:
  VS: {path: vs.xpt, encoding: utf-8}
  ADSL: {path: adsl.parquet, schema: adsl.yaml, key: [USUBJID]}
intermediates:
  - id: LATEST
    dataset: VS
    key: {USUBJID: VS.USUBJID, VSTESTCD: VS.VSTESTCD, TIMEPOINT: TIMEPOINT}
    derivations:
      TIMEPOINT: {first_available: {sources: [VS.VSTPTNUM], missing: 0}}
      WEEK:
        type: int
        derivation:
          str_extract: {source: VS.VISIT, pattern: "^WEEK ([0-9]+)$", group: 1, no_match: null}
    filter: VS.WEEK >= 4
    order_by: [VS.WEEK]
    keep: last
rows:
  - id: observed
    dataset: VS
    derivations: {EOT: 0, VSSEQ: VS.VSSEQ}
  - id: end_of_treatment
    dataset: VS
    derivations: {EOT: 1, VSSEQ: VS.VSSEQ}
    filter: VSSEQ = LATEST.VSSEQ
output:
  path: advs.parquet
  order_by: [USUBJID, PARAMCD, ATPTN, VISITNUM, AVISITN]
  columns: [STUDYID, SITEID, USUBJID, AGE, AGEGR1, AGEGR1N, RACE, RACEN, SEX, SAFFL, TRTSDT, TRTEDT,
    TRTP, TRTPN, TRTA, TRTAN, PARAMCD, PARAM, PARAMN, ADT, ADY, ATPTN, ATPT, AVISIT, AVISITN, AVAL,
    BASE, BASETYPE, CHG, PCHG, VISITNUM, VISIT, VSSEQ, ANL01FL, ABLFL, EOT]
submission:
  label: Vital Signs Analysis Dataset
  class: BASIC DATA STRUCTURE
  structure: One record per subject, parameter, time point, visit and analysis visit
  repeating: true
columns:
  - name: USUBJID
    type: str
    label: Unique Subject Identifier
    derivation: VS.USUBJID
    submission:
      {core: Req, mandatory: true, length: 15,
       origins: [{type: Predecessor, description: VS.USUBJID}]}
  - name: VSSEQ
    type: int
    label: Sequence Number
    submission:
      {core: Req, mandatory: true, length: 8,
       origins: [{type: Predecessor, description: VS.VSSEQ}]}
  - name: TIMEPOINT
    type: float
    derivation: {first_available: {sources: [VS.VSTPTNUM], missing: 0}}
  - name: EOT
    type: int
    label: End of Treatment Copy
    submission:
      {core: Req, mandatory: true, length: 8,
       origins: [{type: Assigned}]}
  - name: WEEK
    type: int
    derivation:
      str_extract: {source: VS.VISIT, pattern: "^WEEK ([0-9]+)$", group: 1, no_match: null}
  - name: AVISITN
    type: int
    label: Analysis Visit (N)
    derivation:
      case:
        - {when: EOT = 1, then: 99}
        - {when: VS.VISIT = 'BASELINE', then: 0}
        - {otherwise: WEEK}
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Derived}], method: The week.}
  - copy:
      dataset: ADSL
      submission: {core: Perm, mandatory: false}
      columns: [STUDYID, SITEID, AGE, AGEGR1, AGEGR1N, RACE, RACEN, SEX, SAFFL, TRTSDT, TRTEDT]
  - name: TRTP
    type: str
    label: Planned Treatment
    derivation: ADSL.TRT01P
    submission:
      {core: Perm, mandatory: false, length: 20,
       origins: [{type: Predecessor, description: ADSL.TRT01P}]}
  - name: TRTPN
    type: int
    label: Planned Treatment (N)
    derivation: ADSL.TRT01PN
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Predecessor, description: ADSL.TRT01PN}]}
  - name: TRTA
    type: str
    label: Actual Treatment
    derivation: ADSL.TRT01P
    submission:
      {core: Perm, mandatory: false, length: 20,
       origins: [{type: Predecessor, description: ADSL.TRT01P}]}
  - name: TRTAN
    type: int
    label: Actual Treatment (N)
    derivation: ADSL.TRT01PN
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Predecessor, description: ADSL.TRT01PN}]}
  - name: PARAMCD
    type: str
    label: Parameter Code
    derivation: VS.VSTESTCD
    submission:
      {core: Perm, mandatory: false, length: 6,
       origins: [{type: Predecessor, description: VS.VSTESTCD}]}
  - name: PARAM
    type: str
    label: Parameter
    derivation:
      mapping:
        source: PARAMCD
        dict:
          SYSBP: Systolic Blood Pressure (mmHg)
          DIABP: Diastolic Blood Pressure (mmHg)
          PULSE: Pulse Rate (beats/min)
          WEIGHT: Weight (kg)
          HEIGHT: Height (cm)
          TEMP: Temperature (C)
    submission:
      {core: Perm, mandatory: false, length: 31,
       origins: [{type: Derived}], method: From PARAMCD.}
  - name: PARAMN
    type: int
    label: Parameter (N)
    derivation:
      mapping:
        source: PARAMCD
        dict: {SYSBP: 1, DIABP: 2, PULSE: 3, WEIGHT: 4, HEIGHT: 5, TEMP: 6}
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Derived}], method: From PARAMCD.}
  - name: ADT
    type: date
    label: Analysis Date
    derivation: {to_date: {source: VS.VSDTC}}
    submission:
      {core: Perm, mandatory: false,
       origins: [{type: Derived}], method: From VSDTC.}
  - name: ADY
    type: int
    label: Analysis Relative Day
    derivation: VS.VSDY
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Predecessor, description: VS.VSDY}]}
  - name: ATPTN
    type: int
    label: Analysis Timepoint (N)
    derivation: VS.VSTPTNUM
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Predecessor, description: VS.VSTPTNUM}]}
  - name: ATPT
    type: str
    label: Analysis Timepoint
    derivation: VS.VSTPT
    submission:
      {core: Perm, mandatory: false, length: 30,
       origins: [{type: Predecessor, description: VS.VSTPT}]}
  - name: BASETYPE
    type: str
    label: Baseline Type
    derivation: VS.VSTPT
    submission:
      {core: Perm, mandatory: false, length: 30,
       origins: [{type: Predecessor, description: VS.VSTPT}]}
  - name: VISITNUM
    type: float
    label: Visit Number
    derivation: VS.VISITNUM
    submission:
      {core: Perm, mandatory: false, length: 8, significant_digits: 2,
       origins: [{type: Predecessor, description: VS.VISITNUM}]}
  - name: VISIT
    type: str
    label: Visit Name
    derivation: VS.VISIT
    submission:
      {core: Perm, mandatory: false, length: 19,
       origins: [{type: Predecessor, description: VS.VISIT}]}
  - name: AVISIT
    type: str
    label: Analysis Visit
    derivation:
      case:
        - {when: AVISITN = 99, then: "'End of Treatment'"}
        - {when: AVISITN IS NOT NULL, then: {str_case: {source: VISIT, to: sentence}}}
    submission:
      {core: Perm, mandatory: false, length: 16,
       origins: [{type: Derived}], method: From AVISITN.}
  - name: AVAL
    type: float
    label: Analysis Value
    derivation: VS.VSSTRESN
    submission:
      {core: Perm, mandatory: false, length: 8, significant_digits: 2,
       origins: [{type: Predecessor, description: VS.VSSTRESN}]}
  - name: ABLFL
    type: str
    label: Baseline Record Flag
    derivation: VS.VSBLFL
    submission:
      {core: Perm, mandatory: false, length: 1,
       origins: [{type: Predecessor, description: VS.VSBLFL}]}
  - name: BASE
    type: float
    label: Baseline Value
    derivation:
      aggregate: {expr: ONLY(AVAL), filter: ABLFL = 'Y', group_by: [USUBJID, PARAMCD, BASETYPE]}
    submission:
      {core: Perm, mandatory: false, length: 8, significant_digits: 2,
       origins: [{type: Derived}], method: AVAL at baseline.}
  - name: CHG
    type: float
    label: Change from Baseline
    derivation: AVAL - BASE
    submission:
      {core: Perm, mandatory: false, length: 8, significant_digits: 2,
       origins: [{type: Derived}], method: AVAL less BASE.}
  - name: PCHG
    type: float
    label: Percent Change from Baseline
    derivation: 100 * CHG / NULLIF(BASE, 0)
    submission:
      {core: Perm, mandatory: false, length: 8, significant_digits: 2,
       origins: [{type: Derived}], method: CHG as a percentage.}
  - name: ANL01FL
    type: str
    label: Analysis Flag 01
    derivation: {flag: AVISITN IS NOT NULL}
    submission:
      {core: Perm, mandatory: false, length: 1,
       origins: [{type: Derived}], method: Y at an analysis visit.}
