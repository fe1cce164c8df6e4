"""Plan a search, and audit any flights over the same ground.

Usage: python plan_and_audit.py AREA CAMERA [RECORDING...]
"""

import sys

from vpcpp_ros import api

area, camera, *recordings = sys.argv[1:]
job = api.read_job(area, camera, camera_tilt_deg=60, gsd_cm=5)

if not recordings:
    plan = api.plan(job)
    api.write_plan(plan, "plan.json")
    api.write_report(plan, "briefing.html")
    print(f"{plan.summary.stops} stops in {plan.summary.flight_time_s:.0f} s")
else:
    audit = api.audit(recordings, job)
    api.write_report(audit, "report.html")
    print(f"{audit.achieved_percent} % seen")
    for gap in audit.gaps[:3]:
        print(f"Look again at {gap.place.lat:.6f}, {gap.place.lon:.6f} ({gap.area_m2:.0f} m2)")
