from celery import shared_task

from patients.alerts.actions import act_on_due_alerts
from patients.alerts.judging import judge, take_patients_due
from patients.common.jobs import enqueue


@shared_task
def judge_patient(patient_id: str) -> None:
    judge(patient_id=patient_id)


@shared_task(every_s=20)
def sweep_patients() -> None:
    for patient_id in take_patients_due():
        enqueue("patients.alerts.tasks.judge_patient", str(patient_id))


@shared_task(every_s=30)
def sweep_alerts() -> None:
    act_on_due_alerts()
