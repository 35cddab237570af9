"""Every task in tools/tasks. Run them through tools/dev, which sets the machine up first."""

import importlib
import pkgutil

from invoke import Collection

import tools.tasks

namespace = Collection()
for found in pkgutil.iter_modules(tools.tasks.__path__):
    module = importlib.import_module(f"tools.tasks.{found.name}")
    for task in Collection.from_module(module).tasks.values():
        namespace.add_task(task)
