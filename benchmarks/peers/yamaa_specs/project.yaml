yamaa: "1.0"
type: project
study: {id: CDISCPILOT01, name: CDISCPILOT01, description: The CDISC pilot, protocol_name: CDISCPILOT01}
adam:
  specs: [adsl.yaml, advs.yaml]
  transport: xpt
  define: define.xml
  context: Other
  file_oid: CDISCPILOT01.ADAM
  metadata_version: {id: ADAM, name: ADaM datasets}
  standards: [{name: ADaMIG, version: "1.3", status: Final}]
