# What the pilot's ADVS takes from ADSL, and no more.
yamaa: "1.0"
type: spec
domain: ADSL
model: ADaM
keys: [USUBJID]
input:
  DM: {path: dm.xpt, encoding: utf-8}
  DS: {path: ds.xpt, encoding: utf-8}
  EX: {path: ex.xpt, encoding: utf-8}
  SV: {path: sv.xpt, encoding: utf-8}
base: DM
filter: DM.ARMCD <> 'Scrnfail'
intermediates:
  - {id: DAY1, dataset: SV, key: [USUBJID], filter: SV.VISITNUM = 3}
  - {id: LASTDOSE, dataset: EX, key: [USUBJID], order_by: [EX.EXSTDTC], keep: last}
  - {id: EOS, dataset: DS, key: [USUBJID], filter: DS.DSCAT = 'DISPOSITION EVENT'}
output:
  path: adsl.parquet
  columns: [STUDYID, USUBJID, SITEID, AGE, AGEGR1, AGEGR1N, RACE, RACEN, SEX, TRTSDT, TRTEDT, SAFFL,
    TRT01P, TRT01PN]
submission:
  label: Subject-Level Analysis Dataset
  class: SUBJECT LEVEL ANALYSIS DATASET
  structure: One record per subject
  repeating: false
columns:
  - name: STUDYID
    type: str
    label: Study Identifier
    derivation: DM.STUDYID
    submission:
      {core: Perm, mandatory: false, length: 12,
       origins: [{type: Predecessor, description: DM.STUDYID}]}
  - name: USUBJID
    type: str
    label: Unique Subject Identifier
    derivation: DM.USUBJID
    submission:
      {core: Req, mandatory: true, length: 15,
       origins: [{type: Predecessor, description: DM.USUBJID}]}
  - name: SITEID
    type: str
    label: Study Site Identifier
    derivation: DM.SITEID
    submission:
      {core: Perm, mandatory: false, length: 3,
       origins: [{type: Predecessor, description: DM.SITEID}]}
  - name: AGE
    type: float
    label: Age
    derivation: DM.AGE
    submission:
      {core: Perm, mandatory: false, length: 8, significant_digits: 2,
       origins: [{type: Predecessor, description: DM.AGE}]}
  - name: AGEGR1N
    type: int
    label: Pooled Age Group 1 (N)
    derivation:
      case: [{when: AGE < 65, then: 1}, {when: AGE <= 80, then: 2}, {when: AGE > 80, then: 3}]
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Derived}], method: Youngest first.}
  - name: AGEGR1
    type: str
    label: Pooled Age Group 1
    derivation:
      case:
        - {when: AGEGR1N = 1, then: "'<65'"}
        - {when: AGEGR1N = 2, then: "'65-80'"}
        - {when: AGEGR1N = 3, then: "'>80'"}
    submission:
      {core: Perm, mandatory: false, length: 5,
       origins: [{type: Derived}], method: From AGE.}
  - name: RACE
    type: str
    label: Race
    derivation: DM.RACE
    submission:
      {core: Perm, mandatory: false, length: 32,
       origins: [{type: Predecessor, description: DM.RACE}]}
  - name: RACEN
    type: int
    label: Race (N)
    derivation:
      mapping:
        source: RACE
        dict:
          WHITE: 1
          BLACK OR AFRICAN AMERICAN: 2
          AMERICAN INDIAN OR ALASKA NATIVE: 6
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Derived}], method: From RACE.}
  - name: SEX
    type: str
    label: Sex
    derivation: DM.SEX
    submission:
      {core: Perm, mandatory: false, length: 1,
       origins: [{type: Predecessor, description: DM.SEX}]}
  - name: TRTSDT
    type: date
    label: Date of First Exposure to Treatment
    derivation: {to_date: {source: DAY1.SVSTDTC}}
    submission:
      {core: Perm, mandatory: false,
       origins: [{type: Derived}], method: The baseline visit.}
  - name: ENDDTC
    type: str
    derivation: {first_available: {sources: [LASTDOSE.EXENDTC, EOS.DSSTDTC]}}
  - name: TRTEDT
    type: date
    label: Date of Last Exposure to Treatment
    derivation: {to_date: {source: ENDDTC}}
    submission:
      {core: Perm, mandatory: false,
       origins: [{type: Derived}], method: The end of dosing.}
  - name: SAFFL
    type: str
    label: Safety Population Flag
    derivation: {flag: {condition: TRTSDT IS NOT NULL, false_value: "N", missing: "N"}}
    submission:
      {core: Perm, mandatory: false, length: 1,
       origins: [{type: Derived}], method: Y if dosed.}
  - name: TRT01P
    type: str
    label: Planned Treatment for Period 01
    derivation: DM.ARM
    submission:
      {core: Perm, mandatory: false, length: 20,
       origins: [{type: Predecessor, description: DM.ARM}]}
  - name: TRT01PN
    type: int
    label: Planned Treatment for Period 01 (N)
    derivation:
      mapping:
        source: TRT01P
        dict:
          Placebo: 0
          Xanomeline Low Dose: 54
          Xanomeline High Dose: 81
    submission:
      {core: Perm, mandatory: false, length: 8,
       origins: [{type: Derived}], method: The daily dose.}
