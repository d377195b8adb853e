"""Runs rendered manifests without a cluster: each pod is a process with a loopback address and a folder of its own."""

import os
import random
import re
import shutil
import sys
from pathlib import Path

import taktline
from taktline.cli.local.nats_server import nats_binary
from taktline.cli.local.supervisor import Child
from taktline.search.kernel_cache import cache_folder
from tests.deploy.manifests import tool


class Pods:
    def __init__(self, objects, folder):
        self.folder = folder
        self.sources = {each["metadata"]["name"]: each["data"] for each in objects if each["kind"] == "ConfigMap"}
        self.specs = {}
        for each in objects:
            name = each["metadata"]["name"]
            if each["kind"] == "Deployment":
                self.specs[name] = each["spec"]["template"]["spec"]
            elif each["kind"] == "StatefulSet":
                self.specs |= {f"{name}-{i}": each["spec"]["template"]["spec"] for i in range(each["spec"]["replicas"])}
        network = f"127.{random.SystemRandom().randint(16, 250)}.{random.SystemRandom().randint(0, 250)}"
        self.addresses = {name: f"{network}.{index + 1}" for index, name in enumerate(self.specs)}
        self.image = folder / "image"
        shutil.copytree(
            Path(taktline.__file__).parent, self.image / "taktline", ignore=shutil.ignore_patterns("kernels")
        )
        self.set_image_mode(0o555)

    def set_image_mode(self, mode):
        for path in (self.image, *self.image.rglob("*")):
            path.chmod(mode)

    def child(self, name, **more_environment):
        spec = self.specs[name]
        (container,) = spec["containers"]
        user = spec["securityContext"]["runAsUser"]
        mounts = {m["mountPath"]: self.folder / name / m["name"] for m in container["volumeMounts"]}

        def mapped(text):
            text = re.sub("|".join(map(re.escape, mounts)), lambda found: str(mounts[found[0]]), text)
            text = re.sub(r"\b([a-z]+(?:-\d)?)(?:\.nats)?(?=:\d{4})", lambda found: self.addresses[found[1]], text)
            return text.replace("0.0.0.0", self.addresses[name])

        volumes = {volume["name"]: volume for volume in spec["volumes"]}
        for path in mounts.values():
            path.mkdir(parents=True)
            volume = volumes.get(path.name, {})
            source = volume.get("configMap", {}).get("name") or volume.get("secret", {}).get("secretName")
            for file, text in self.sources[source].items() if source else ():
                (path / file).write_text(mapped(text) if "configMap" in volume else text)
            path.chmod(0o755 if source else 0o777)

        environment = {key: mapped(value) for key, value in self._environment(name, container).items()}
        # What the image gives.
        environment |= {"PYTHONPATH": str(self.image), "NUMBA_CACHE_DIR": str(cache_folder()), "HOME": "/nonexistent"}
        program = [nats_binary()] if container.get("command") else [sys.executable, "-P", "-m", "taktline"]
        command = [*unprivileged(user), *program, *map(mapped, container["args"])]
        return Child(name, command, self.folder / f"{name}.log", environment | more_environment)

    def _environment(self, name, container):
        values = {}
        for source in container["envFrom"]:
            values |= self.sources[next(iter(source.values()))["name"]]
        for variable in container["env"]:
            origin = variable.get("valueFrom", {})
            if secret := origin.get("secretKeyRef"):
                value = self.sources[secret["name"]][secret["key"]]
            else:
                value = name if origin else re.sub(r"\$\((\w+)\)", lambda found: values[found[1]], variable["value"])
            values[variable["name"]] = value
        return values


def unprivileged(user):
    """Root becomes the pod's user, who may still read the interpreter wherever it lies, but write nowhere new."""
    if os.geteuid() != 0:
        return []
    reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
    return [tool("setpriv"), f"--reuid={user}", f"--regid={user}", "--clear-groups", "--pdeathsig=keep", *reading]
