import os
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from taktline.runtime.settings import SERVICES, load_settings
from tests.deploy.manifests import ROOT, render, tool

SCRIPTS = Path(sysconfig.get_path("scripts"))
# kubernetes-validate has schemas only for the built-in kinds.
CUSTOM = {"ScaledObject", "PodMonitor", "PrometheusRule"}


def validated(folder, tmp_path):
    objects = list(yaml.safe_load_all(render(folder)))
    file = tmp_path / "rendered.yaml"
    file.write_text(yaml.safe_dump_all(each for each in objects if each["kind"] not in CUSTOM))
    checked = subprocess.run([SCRIPTS / "kubernetes-validate", "--strict", file], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout
    return objects


def names(objects, kind):
    return {each["metadata"]["name"] for each in objects if each["kind"] == kind}


@pytest.mark.parametrize("overlay", sorted((ROOT / "k8s" / "overlays").iterdir()), ids=lambda folder: folder.name)
def test_an_overlay_is_valid_strict_and_holds_no_secret(overlay, tmp_path):
    objects = validated(overlay, tmp_path)
    assert names(objects, "Deployment") == set(SERVICES)
    assert names(objects, "Service") == names(objects, "PodDisruptionBudget") == {*SERVICES, "nats"}
    assert names(objects, "Secret") == set()
    for workload in (each for each in objects if each["kind"] in ("Deployment", "StatefulSet")):
        pod = workload["spec"]["template"]["spec"]
        (container,) = pod["containers"]
        assert pod["securityContext"]["runAsNonRoot"]
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert {"startupProbe", "readinessProbe", "livenessProbe"} <= set(container)
        assert set(container["resources"]["limits"]) == {"cpu", "memory"}


def test_the_plain_autoscaler_covers_every_service(tmp_path):
    k8s = os.path.relpath(ROOT / "k8s", tmp_path)
    overlay = {"resources": [f"{k8s}/base"], "components": [f"{k8s}/components/autoscaler"]}
    (tmp_path / "kustomization.yaml").write_text(yaml.safe_dump(overlay))
    assert names(validated(tmp_path, tmp_path), "HorizontalPodAutoscaler") == set(SERVICES)


def test_the_dockerfile_passes_hadolint():
    checked = subprocess.run([SCRIPTS / "hadolint", ROOT / "deploy" / "Dockerfile"], capture_output=True, text=True)
    assert (checked.returncode, checked.stdout) == (0, "")


def test_prometheus_accepts_its_configuration_and_kubernetes_has_the_same_alerts():
    folder = ROOT / "deploy" / "prometheus"
    assert subprocess.run([tool("promtool"), "check", "config", folder / "prometheus.yml"]).returncode == 0
    rule = yaml.safe_load((ROOT / "k8s" / "components" / "monitoring" / "alerts.yaml").read_text())
    assert rule["spec"] == yaml.safe_load((folder / "alerts.yml").read_text())


def test_the_compose_file_gives_each_service_valid_settings_and_its_own_user():
    services = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]
    assert set(services) == {*SERVICES, "nats", "prometheus", "grafana"}
    for name in SERVICES:
        environment = services[name]["environment"] | {"TAKTLINE_TOKENS_FILE": __file__}
        assert (services[name]["command"], load_settings({}, environment).nats_user) == (["serve", name], name)
