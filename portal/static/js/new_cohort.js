// Offers this computer's time zone, since a cohort left on UTC by oversight would put tests on the wrong day.
const field = document.getElementById("id_time_zone");
const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if ([...field.options].some((option) => option.value === zone)) field.value = zone;
