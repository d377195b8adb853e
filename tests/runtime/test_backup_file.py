import stat

from taktline.runtime.backup import back_up


async def test_a_backup_is_readable_by_its_owner_only_whatever_stood_in_its_place(bus, tmp_path):
    for name in ("store.zip", "store.zip.part"):
        (tmp_path / name).touch()
        (tmp_path / name).chmod(0o666)
    await back_up(bus, tmp_path / "store.zip")
    assert stat.S_IMODE((tmp_path / "store.zip").stat().st_mode) == 0o600
