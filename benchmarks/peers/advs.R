# The pilot's ADVS with haven and dplyr: read, derive and write, with no checks and no Define-XML.
# Usage: Rscript advs.R SDTM_FOLDER ADVS_FILE
suppressPackageStartupMessages({
  library(dplyr)
  library(haven)
})
args <- commandArgs(trailingOnly = TRUE)
sdtm <- function(name, ...) read_xpt(file.path(args[1], paste0(name, ".xpt")), col_select = c(...))
as_date <- function(text) {
  distinct <- unique(text)
  as.Date(distinct, "%Y-%m-%d")[match(text, distinct)]
}
look_up <- function(values, table) unname(table)[match(values, names(table))]

first_dose <- sdtm("sv", USUBJID, VISITNUM, SVSTDTC) %>%
  filter(VISITNUM == 3) %>%
  transmute(USUBJID, TRTSDT = as_date(SVSTDTC))
last_dose <- sdtm("ex", USUBJID, EXSTDTC, EXENDTC) %>%
  arrange(desc(as_date(EXSTDTC))) %>%
  distinct(USUBJID, .keep_all = TRUE) %>%
  transmute(USUBJID, EXENDT = as_date(EXENDTC))
study_end <- sdtm("ds", USUBJID, DSCAT, DSSTDTC) %>%
  filter(DSCAT == "DISPOSITION EVENT") %>%
  transmute(USUBJID, EOSDT = as_date(DSSTDTC))

doses <- c("Placebo" = 0, "Xanomeline Low Dose" = 54, "Xanomeline High Dose" = 81)
races <- c("WHITE" = 1, "BLACK OR AFRICAN AMERICAN" = 2, "AMERICAN INDIAN OR ALASKA NATIVE" = 6)
subjects <- sdtm("dm", STUDYID, USUBJID, SITEID, AGE, RACE, SEX, ARMCD, ARM) %>%
  filter(!toupper(ARMCD) %in% c("SCRNFAIL", "NOTASSGN")) %>%
  left_join(first_dose, by = "USUBJID") %>%
  left_join(last_dose, by = "USUBJID") %>%
  left_join(study_end, by = "USUBJID") %>%
  transmute(
    STUDYID, SITEID, USUBJID, AGE, RACE, SEX, TRTSDT,
    AGEGR1N = 1 + (AGE >= 65) + (AGE > 80),
    AGEGR1 = c("<65", "65-80", ">80")[AGEGR1N],
    RACEN = look_up(RACE, races),
    SAFFL = if_else(is.na(TRTSDT), "N", "Y"),
    TRTEDT = coalesce(EXENDT, EOSDT),
    TRTP = ARM, TRTPN = look_up(ARM, doses), TRTA = TRTP, TRTAN = TRTPN,
    subject = match(USUBJID, sort(USUBJID, method = "radix"))
  )

parameters <- c(
  SYSBP = "Systolic Blood Pressure (mmHg)", DIABP = "Diastolic Blood Pressure (mmHg)",
  PULSE = "Pulse Rate (beats/min)", WEIGHT = "Weight (kg)", HEIGHT = "Height (cm)",
  TEMP = "Temperature (C)"
)
weeks <- c(2, 4, 6, 8, 12, 16, 20, 24, 26)
visits <- c(BASELINE = 0, setNames(weeks, paste("WEEK", weeks)))
visit_names <- setNames(c("Baseline", paste("Week", weeks)), names(visits))

observed <- sdtm(
  "vs", USUBJID, VSSEQ, VSTESTCD, VSSTRESN, VSBLFL, VISITNUM, VISIT, VSDTC, VSDY, VSTPT, VSTPTNUM
) %>%
  transmute(
    USUBJID, VISITNUM, VISIT, VSSEQ,
    PARAMCD = VSTESTCD, PARAMN = match(PARAMCD, names(parameters)),
    PARAM = unname(parameters)[PARAMN],
    ADT = as_date(VSDTC), ADY = VSDY, ATPTN = VSTPTNUM, ATPT = VSTPT, BASETYPE = VSTPT,
    AVISIT = look_up(VISIT, visit_names), AVISITN = look_up(VISIT, visits),
    AVAL = VSSTRESN, ABLFL = VSBLFL
  )
baselines <- observed %>%
  filter(ABLFL == "Y") %>%
  select(USUBJID, PARAMCD, BASETYPE, BASE = AVAL)
end_of_treatment <- observed %>%
  filter(AVISITN >= 4) %>%
  arrange(desc(AVISITN)) %>%
  distinct(USUBJID, PARAMCD, ATPTN, .keep_all = TRUE) %>%
  mutate(AVISIT = "End of Treatment", AVISITN = 99)

labels <- c(
  STUDYID = "Study Identifier", SITEID = "Study Site Identifier",
  USUBJID = "Unique Subject Identifier", AGE = "Age", AGEGR1 = "Pooled Age Group 1",
  AGEGR1N = "Pooled Age Group 1 (N)", RACE = "Race", RACEN = "Race (N)", SEX = "Sex",
  SAFFL = "Safety Population Flag", TRTSDT = "Date of First Exposure to Treatment",
  TRTEDT = "Date of Last Exposure to Treatment", TRTP = "Planned Treatment",
  TRTPN = "Planned Treatment (N)", TRTA = "Actual Treatment", TRTAN = "Actual Treatment (N)",
  PARAMCD = "Parameter Code", PARAM = "Parameter", PARAMN = "Parameter (N)", ADT = "Analysis Date",
  ADY = "Analysis Relative Day", ATPTN = "Analysis Timepoint (N)", ATPT = "Analysis Timepoint",
  AVISIT = "Analysis Visit", AVISITN = "Analysis Visit (N)", AVAL = "Analysis Value",
  BASE = "Baseline Value", BASETYPE = "Baseline Type", CHG = "Change from Baseline",
  PCHG = "Percent Change from Baseline", VISITNUM = "Visit Number", VISIT = "Visit Name",
  VSSEQ = "Sequence Number", ANL01FL = "Analysis Flag 01", ABLFL = "Baseline Record Flag"
)
advs <- bind_rows(observed, end_of_treatment) %>%
  inner_join(subjects, by = "USUBJID") %>%
  left_join(baselines, by = c("USUBJID", "PARAMCD", "BASETYPE")) %>%
  mutate(
    CHG = AVAL - BASE,
    PCHG = 100 * CHG / na_if(BASE, 0),
    ANL01FL = if_else(is.na(AVISITN), "", "Y"),
    AVISIT = coalesce(AVISIT, "")
  ) %>%
  # By rank, because dplyr before 1.1 sorts text by the locale, slowly.
  arrange(subject, match(PARAMCD, sort(names(parameters))), ATPTN, VISITNUM, AVISITN) %>%
  select(all_of(names(labels)))
for (name in names(labels)) attr(advs[[name]], "label") <- labels[[name]]
for (name in c("TRTSDT", "TRTEDT", "ADT")) attr(advs[[name]], "format.sas") <- "DATE9"
write_xpt(advs, args[2], version = 5, name = "ADVS", label = "Vital Signs Analysis Dataset")
